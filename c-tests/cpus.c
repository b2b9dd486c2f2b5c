/* A thread count of 0 follows the affinity mask and the cgroup's quota. */
#include "check.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* What the library is shown: pairs of path and text, and a number of CPUs (0 for the real mask). */
static const char *const *files;
static int pretended_cpus;

int open(const char *path, int flags, ...) {
    (void)flags;
    for (const char *const *file = files; *file; file += 2) {
        if (strcmp(path, file[0]) != 0) continue;
        int descriptor = memfd_create("file", 0);
        CHECK(pwrite(descriptor, file[1], strlen(file[1]), 0) >= 0);
        return descriptor;
    }
    errno = ENOENT;
    return -1;
}

int sched_getaffinity(pid_t process, size_t size, cpu_set_t *mask) {
    memset(mask, 0, size);
    for (int cpu = 0; cpu < pretended_cpus; cpu++) CPU_SET_S(3 * cpu, size, mask);
    return pretended_cpus > 0 || syscall(SYS_sched_getaffinity, process, size, mask) > 0 ? 0 : -1;
}

static input in;

static int threads_used(int threads, const char *const *shown) {
    files = shown;
    return sort_and_check(&in, (pss_options){.size = sizeof(pss_options), .threads = threads})
        .threads;
}

#define FILES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define GROUP "/proc/self/cgroup"
#define MOUNTS "/proc/self/mountinfo"
#define ROOT "/sys/fs/cgroup"
#define QUOTA(folder, quota)                                                                       \
    folder "/cpu.cfs_quota_us", quota "\n", folder "/cpu.cfs_period_us", "100000\n"

/* A container sees only its own part of the hierarchy, wherever that is mounted. */
static void check_mounts(void) {
    const char *const sub_group = "5:cpuset:/\n3:cpu,cpuacct:/docker/abc/db\n";
    const char *const docker =
        "30 25 0:26 /docker/abc /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
        "31 25 0:27 /docker/ab /elsewhere ro - cgroup cgroup rw,cpu,cpuacct\n"
        "32 25 0:27 /docker/abc /sys/fs/cgroup/cpu,cpuacct ro master:9 - cgroup c rw,cpu,cpuacct\n";
    for (int listed = 0; listed < 2; listed++) {
        const char *const mounts = listed ? MOUNTS : "unreadable";
        CHECK(threads_used(0, FILES(GROUP, sub_group, mounts, docker,
                                    QUOTA(ROOT "/cpu,cpuacct", "400000"),
                                    QUOTA(ROOT "/cpu,cpuacct/db", "200000"))) == 2);
        CHECK(threads_used(0, FILES(GROUP, sub_group, mounts, docker,
                                    QUOTA(ROOT "/cpu,cpuacct", "300000"),
                                    QUOTA(ROOT "/cpu,cpuacct/db", "-1"))) == 3);
    }

    /* Many mounts and one very long line come first, and the paths have escaped characters. */
    static char many[40000];
    char *end = many;
    for (int i = 0; i < 300; i++) end += sprintf(end, "%d 1 0:1 / /mnt/%d rw - tmpfs t rw\n", i, i);
    end += sprintf(end, "7 1 0:2 / / rw - overlay overlay lowerdir=%9000d\n", 0);
    strcpy(end, "9 1 0:3 /a\\134b /my\\040groups rw - cgroup2 cgroup2 rw");
    CHECK(threads_used(0, FILES(GROUP, "0::/a\\b/db\n", MOUNTS, many, "/my groups/db/cpu.max",
                                "400000 100000\n")) == 4);
}

int main(void) {
    in = make_input(200000, 15);
    const char *const none[] = {NULL};
    pretended_cpus = 6;
    CHECK(threads_used(0, none) == 6);
    CHECK(threads_used(0, FILES(GROUP, "0::/a/b\n", ROOT "/a/b/cpu.max", "max 100000\n")) == 6);
    CHECK(threads_used(0, FILES(GROUP, "0::/a/b\n", ROOT "/a/b/cpu.max", "900000 100000\n")) == 6);
    CHECK(threads_used(0, FILES(GROUP, "0::/a/b\n", ROOT "/a/b/cpu.max", "400000 100000\n",
                                ROOT "/a/cpu.max", "350000 100000\n")) == 3);
    CHECK(threads_used(0, FILES(GROUP, "0::/\n", ROOT "/cpu.max", "5000 100000\n")) == 1);
    CHECK(threads_used(4, FILES(GROUP, "0::/\n", ROOT "/cpu.max", "5000 100000\n")) == 4);
    CHECK(threads_used(0, FILES(GROUP, "0::/\n", ROOT "/cpu.max", "5000 0\n")) == 6);
    CHECK(threads_used(0, FILES(GROUP, "4:cpuset:/x\n3:cpu,cpuacct:/docker/abc\n0::/\n",
                                ROOT "/cpu/cpu.cfs_quota_us", "200000\n",
                                ROOT "/cpu/cpu.cfs_period_us", "100000\n")) == 2);
    CHECK(threads_used(0, FILES(GROUP, "1:cpu:/\n", ROOT "/cpu/cpu.cfs_quota_us", "-1\n",
                                ROOT "/cpu/cpu.cfs_period_us", "100000\n")) == 6);
    check_mounts();
    int capped = threads_used(INT_MAX, none);
    CHECK(capped > 1 && capped <= 256);

    pretended_cpus = 0;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    CHECK(sched_setaffinity(0, sizeof one, &one) == 0 && threads_used(0, none) == 1);
    free_input(&in);
    return 0;
}

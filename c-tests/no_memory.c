/* With no memory to be had, pss_sort still sorts. */
#include "interpose.h"

#include <limits.h>
#include <sys/resource.h>
#include <sys/wait.h>

/* Each trial has a process of its own, in which libc has no thread stacks in store. The trial's
 * result is its exit status; a failed check gives 1. */
static int in_child(int (*trial)(input *, long, long), input *in, long a, long b) {
    int status;
    if (fork() == 0) _exit(trial(in, a, b));
    CHECK(wait(&status) > 0 && WIFEXITED(status) && WEXITSTATUS(status) != 1);
    return WEXITSTATUS(status);
}

enum { REACHED = 2 };

static int fail_requests(input *in, long first, long last) {
    requests = 0, first_failure = first, last_failure = last;
    int status = pss_sort(in->strings, in->count, 4), reached = requests > first;
    last_failure = -1;
    CHECK(status == PSS_OK);
    check_sorted(in, NULL);
    return reached ? REACHED : 0;
}

static int limit_address_space(input *in, long spare_kib, long threads) {
    struct rlimit before, tight;
    CHECK(getrlimit(RLIMIT_AS, &before) == 0);
    tight = before;
    tight.rlim_cur = (rlim_t)(status_figure("VmSize:") + spare_kib) * 1024;
    CHECK(setrlimit(RLIMIT_AS, &tight) == 0);
    int status = pss_sort(in->strings, in->count, (int)threads);
    CHECK(setrlimit(RLIMIT_AS, &before) == 0 && status == PSS_OK);
    check_sorted(in, NULL);
    return 0;
}

int main(void) {
    input in = make_input(100000, 5);
    long point = 0;
    while (in_child(fail_requests, &in, point, point) == REACHED)
        CHECK(in_child(fail_requests, &in, point++, LONG_MAX) == REACHED);
    CHECK(point > 1);
    for (long spare_kib = 0; spare_kib < 64 << 10; spare_kib = 2 * spare_kib + 4)
        in_child(limit_address_space, &in, spare_kib, spare_kib % 3 ? 4 : 0);
    free_input(&in);
    return 0;
}

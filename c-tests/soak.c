/* Thousands of sorts with random options: no hang, and no growth in memory, threads or files. */
#include "pool.h"

#include <dirent.h>
#include <malloc.h>
#include <unistd.h>

static long open_files(void) {
    long count = 0;
    DIR *folder = opendir("/proc/self/fd");
    CHECK(folder != NULL);
    while (readdir(folder)) count++;
    closedir(folder);
    return count;
}

static void sort_at_random(input *whole, uint64_t *seed, int rounds) {
    for (int round = 0; round < rounds; round++) {
        input in = *whole;
        in.count = below(seed, 4) ? below(seed, 3000) : below(seed, whole->count);
        int polls_left = 1 + (int)below(seed, 30);
        pool p = {.habit = below(seed, BLOCKING)};
        pss_options options = {
            .size = sizeof options, .pool_context = &p, .progress_context = &polls_left};
        options.threads = (int)below(seed, 9);
        options.algorithm = (int)below(seed, LAST_ALGORITHM + 1);
        if (below(seed, 2)) options.memory_limit = (size_t)1 << below(seed, 25);
        if (below(seed, 2)) options.progress = cancel_soon;
        if (below(seed, 3) == 0) options.submit = submit;
        int status = pss_sort_with(in.strings, in.count, NULL, &options);
        drain(&p);
        CHECK(status == (polls_left == 0 ? PSS_ERROR_CANCELLED : PSS_OK));
        if (status == PSS_OK) check_sorted(&in, NULL);
        else check_same_items(&in);
    }
}

static size_t heap_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

int main(void) {
    alarm(600); /* A hang ends the test. */
    mallopt(M_ARENA_MAX, 1);
    input in = make_input(90000, 18);
    uint64_t seed = 18;
    sort_at_random(&in, &seed, 500); /* This fills libc's caches. */
    long files = open_files(), mapped_kib = status_figure("VmSize:");
    size_t heap = heap_in_use();
    sort_at_random(&in, &seed, 2500);
    CHECK(open_files() == files && heap_in_use() <= heap + 4096);
    CHECK(status_figure("VmSize:") <= mapped_kib + (24 << 10));
    /* The kernel lists a joined thread for a moment longer. */
    for (int wait = 0; status_figure("Threads:") > 1; wait++)
        CHECK(wait < 5000 && usleep(1000) == 0);
    free_input(&in);
    return 0;
}

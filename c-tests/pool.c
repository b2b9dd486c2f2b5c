/* A sort on the host's own threads. */
#include "pool.h"

static long threads_seen;

static int count_threads(void *context, double done) {
    (void)context, (void)done;
    threads_seen = status_figure("Threads:");
    return 0;
}

int main(void) {
    input in = make_input(150000, 7);
    pool p = {.habit = LATE};
    pss_options options = {
        .size = sizeof options, .threads = 5, .submit = submit, .pool_context = &p};

    /* The workspace is gone before the late workers start, and the library starts no thread. */
    pss_options late = options;
    late.progress = count_threads;
    late.workspace = allocate(late.workspace_size = 32 << 20, 1);
    CHECK(sort_and_check(&in, late).threads == 1 && p.count == 4 && threads_seen == 1);
    memset(late.workspace, 0xff, late.workspace_size);
    free(late.workspace);
    drain(&p);

    for (p.habit = 0; p.habit < HABITS; p.habit++) {
        int most_threads = 0;
        for (options.algorithm = 0; options.algorithm < PSS_ALGORITHM_MKQS; options.algorithm++) {
            int threads = sort_and_check(&in, options).threads;
            if (threads > most_threads) most_threads = threads;
            drain(&p);
        }
        CHECK(p.habit != PROMPT || most_threads > 1);
        CHECK(p.habit != FULL || most_threads <= 2);
    }
    free_input(&in);
    return 0;
}

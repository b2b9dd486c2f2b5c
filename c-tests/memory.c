/* The host's control of memory: a limit, its allocator, its workspace. */
#include "interpose.h"

typedef struct {
    pthread_t caller;
    size_t held, peak, most_granted;
    int calls;
} counter;

static void *counted_allocate(void *context, size_t size) {
    counter *c = context;
    CHECK(pthread_equal(c->caller, pthread_self()));
    c->calls++;
    if (size > c->most_granted) return NULL;
    c->held += size;
    if (c->held > c->peak) c->peak = c->held;
    /* The library must not count on any alignment. */
    return (char *)__libc_malloc(size + 1) + 1;
}

static void counted_release(void *context, void *memory, size_t size) {
    counter *c = context;
    CHECK(pthread_equal(c->caller, pthread_self()) && size <= c->held);
    c->held -= size;
    free((char *)memory - 1);
}

static pss_options counted(counter *c, size_t most_granted, int threads) {
    *c = (counter){.caller = pthread_self(), .most_granted = most_granted};
    return (pss_options){.size = sizeof(pss_options),
                         .threads = threads,
                         .allocator_context = c,
                         .allocate = counted_allocate,
                         .release = counted_release};
}

static void the_limit_holds(input *in) {
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        for (size_t limit = 1; limit < 100u << 20; limit *= 20) {
            counter c;
            pss_options options = counted(&c, SIZE_MAX, 1 + algorithm % 4);
            options.algorithm = algorithm;
            options.memory_limit = limit;
            pss_stats stats = sort_and_check(in, options);
            CHECK(c.peak <= limit && stats.workspace_bytes <= limit && c.held == 0 && c.calls <= 1);
            CHECK(limit > 1 || stats.algorithm == PSS_ALGORITHM_MKQS);
            CHECK(limit < 60u << 20 ||
                  (stats.algorithm == algorithm && c.peak == stats.workspace_bytes));
        }
    }
}

static void a_refusing_allocator_is_asked_for_less(input *in) {
    counter c;
    pss_stats stats = sort_and_check(in, counted(&c, 1 << 20, 2));
    CHECK(c.calls > 1 && c.peak > 0 && c.held == 0 && stats.algorithm == PSS_ALGORITHM_AUTO);
    sort_and_check(in, counted(&c, 0, 2));
    CHECK(c.calls > 1 && c.peak == 0);

    pss_options half = counted(&c, 0, 2);
    half.release = NULL;
    CHECK(pss_sort_with(in->strings, in->count, NULL, &half) == PSS_ERROR_ALLOCATOR);
    CHECK(is_untouched(in));
}

static void a_given_workspace_is_all_it_needs(input *in) {
    size_t *lcp = allocate(in->count, sizeof *lcp), size;
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        pss_stats stats = PSS_STATS_INIT;
        pss_options options = {
            .size = sizeof options, .threads = 1, .algorithm = algorithm, .stats = &stats};
        CHECK(pss_workspace_size(PSS_OPERATION_SORT, in->count, &options, &size) == PSS_OK);
        options.workspace = allocate(size, 1);
        options.workspace_size = size;
        requests = 0;
        CHECK(pss_sort_with(in->strings, in->count, lcp, &options) == PSS_OK);
        CHECK(requests == 0 && stats.algorithm == algorithm && stats.workspace_bytes == size);
        check_sorted(in, lcp);
        free(options.workspace);
    }
    pss_options missing = {.size = sizeof missing, .workspace_size = 100};
    CHECK(pss_sort_with(in->strings, in->count, NULL, &missing) == PSS_ERROR_NULL_ARRAY);
    free(lcp);
}

static void small_inputs_allocate_nothing(input *in) {
    requests = 0;
    for (size_t count = 0; count <= 100; count++) CHECK(pss_sort(in->strings, count, 8) == PSS_OK);
    CHECK(requests == 0);
    check_same_items(in);
}

static void sizes_are_bounded(void) {
    const size_t ten_million = 10000000;
    size_t size;
    for (int threads = 1; threads <= 1024; threads *= 2) {
        pss_options options = {.size = sizeof options, .threads = threads};
        CHECK(pss_workspace_size(PSS_OPERATION_SORT, ten_million, &options, &size) == PSS_OK);
        CHECK(size <= 11 * ten_million);
        CHECK(pss_workspace_size(PSS_OPERATION_SORT, SIZE_MAX >> 12, &options, &size) == PSS_OK);
    }
    CHECK(pss_workspace_size(PSS_OPERATION_SORT, SIZE_MAX, NULL, &size) == PSS_ERROR_COUNT);
    CHECK(pss_workspace_size(-1, 1, NULL, &size) == PSS_ERROR_UNKNOWN_OPERATION);
    CHECK(pss_workspace_size(PSS_OPERATION_SORT, 1, NULL, NULL) == PSS_ERROR_NULL_ARRAY);
}

int main(void) {
    input in = make_input(120000, 4);
    the_limit_holds(&in);
    a_refusing_allocator_is_asked_for_less(&in);
    a_given_workspace_is_all_it_needs(&in);
    small_inputs_allocate_nothing(&in);
    sizes_are_bounded();
    free_input(&in);
    return 0;
}

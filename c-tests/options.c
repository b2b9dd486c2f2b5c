/* pss_sort_with: algorithms, LCP output, statistics, and structs from other versions. */
#include "check.h"

static void every_algorithm_sorts_and_gives_lcp(input *in) {
    size_t *lcp = allocate(in->count, sizeof *lcp);
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        for (int threads = 1; threads <= 3; threads += 2) {
            pss_stats stats = PSS_STATS_INIT;
            pss_options options = PSS_OPTIONS_INIT;
            options.algorithm = algorithm;
            options.threads = threads;
            options.flags = threads == 1 ? PSS_PORTABLE : 0;
            options.stats = &stats;
            memset(lcp, 0xff, in->count * sizeof *lcp);
            CHECK(pss_sort_with(in->strings, in->count, lcp, &options) == PSS_OK);
            check_sorted(in, lcp);

            int in_place = algorithm == PSS_ALGORITHM_MKQS;
            CHECK(stats.algorithm == algorithm);
            CHECK(stats.threads >= 1 && stats.threads <= (in_place ? 1 : threads));
            CHECK((stats.workspace_bytes == 0) == in_place);
            CHECK((stats.parallel_steps > 0) == (threads > 1 && !in_place));
            CHECK((stats.jobs_shared > 0) == (threads > 1 && !in_place));
            CHECK((stats.cached_sorts == 0) == in_place);
        }
    }
    CHECK(pss_sort_with(in->strings, in->count, NULL, NULL) == PSS_OK);
    check_sorted(in, NULL);
    free(lcp);
}

static void check_refused(input *in, const pss_options *options, int code) {
    CHECK(pss_sort_with(in->strings, in->count, NULL, options) == code);
    CHECK(is_untouched(in));
}

static void refuses_what_it_does_not_know(input *in) {
    const pss_options defaults = PSS_OPTIONS_INIT;
    pss_options options = defaults;
    options.algorithm = -1;
    check_refused(in, &options, PSS_ERROR_UNKNOWN_ALGORITHM);
    options.algorithm = 1000;
    check_refused(in, &options, PSS_ERROR_UNKNOWN_ALGORITHM);

    options = defaults;
    options.flags = (size_t)1 << 30;
    check_refused(in, &options, PSS_ERROR_UNKNOWN_FLAG);

    options = defaults;
    options.threads = -2;
    check_refused(in, &options, PSS_ERROR_THREADS);

    const size_t sizes[] = {0, 1, sizeof(size_t) + 1, sizeof options - 1, 1 << 20, SIZE_MAX};
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        options = defaults;
        options.size = sizes[i];
        check_refused(in, &options, PSS_ERROR_STRUCT_SIZE);
        pss_stats stats = {.size = sizes[i]};
        options = defaults;
        options.stats = &stats;
        check_refused(in, &options, PSS_ERROR_STRUCT_SIZE);
    }
}

static void takes_shorter_structs(input *in) {
    pss_options options;
    memset(&options, 0xff, sizeof options);
    options.size = offsetof(pss_options, algorithm);
    options.threads = 2;
    CHECK(pss_sort_with(in->strings, in->count, NULL, &options) == PSS_OK);
    check_sorted(in, NULL);

    pss_stats stats = {.size = offsetof(pss_stats, workspace_bytes), .workspace_bytes = 77};
    options = (pss_options){.size = sizeof options, .threads = 1, .stats = &stats};
    CHECK(pss_sort_with(in->strings, in->count, NULL, &options) == PSS_OK);
    CHECK(stats.threads == 1 && stats.workspace_bytes == 77);
    check_sorted(in, NULL);
}

static void takes_longer_structs(input *in) {
    struct {
        pss_stats known;
        size_t later;
    } stats = {{.size = sizeof stats}, 5};
    struct {
        pss_options known;
        size_t later[2];
    } options = {{.size = sizeof options, .stats = &stats.known}, {0, 0}};
    CHECK(pss_sort_with(in->strings, in->count, NULL, &options.known) == PSS_OK);
    CHECK(stats.known.size == sizeof stats && stats.known.threads > 0 && stats.later == 0);
    check_sorted(in, NULL);
    options.later[1] = 1;
    check_refused(in, &options.known, PSS_ERROR_UNKNOWN_FIELD);
}

int main(void) {
    input in = make_input(150000, 2);
    every_algorithm_sorts_and_gives_lcp(&in);
    refuses_what_it_does_not_know(&in);
    takes_shorter_structs(&in);
    takes_longer_structs(&in);
    free_input(&in);
    return 0;
}

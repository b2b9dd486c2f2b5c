/* pss_sort_slices, and the options for order. */
#include "pool.h"

static void binary_keys(void) {
    pss_slice keys[] = {{"a\0b", 3}, {"\0", 1},  {"a", 1}, {"\xff", 1},
                        {NULL, 0},   {"a\0", 2}, {"", 0}};
    const pss_slice sorted[] = {keys[4], keys[6], keys[1], keys[2], keys[5], keys[0], keys[3]};
    const size_t shared[] = {0, 0, 0, 0, 1, 2, 0};
    size_t lcp[LENGTH(keys)];
    uint8_t starts[LENGTH(keys)];
    pss_options options = {.size = sizeof options, .flags = PSS_STABLE, .group_starts = starts};
    CHECK(pss_sort_slices(keys, LENGTH(keys), lcp, &options) == PSS_OK);
    CHECK(memcmp(keys, sorted, sizeof keys) == 0 && memcmp(lcp, shared, sizeof lcp) == 0);
    CHECK(memcmp(starts, "\1\0\1\1\1\1\1", sizeof starts) == 0);
}

static void refusals(void) {
    pss_slice keys[] = {{"b", 1}, {"a", 1}, {NULL, 1}};
    CHECK(pss_sort_slices(NULL, 0, NULL, NULL) == PSS_OK);
    CHECK(pss_sort_slices(keys, 3, NULL, NULL) == PSS_ERROR_NULL_STRING);
    keys[2] = (pss_slice){"c", SIZE_MAX};
    CHECK(pss_sort_slices(keys, 3, NULL, NULL) == PSS_ERROR_COUNT);
    const pss_options only_for_argsort[] = {{.size = sizeof(pss_options), .flags = PSS_NULLS_FIRST},
                                            {.size = sizeof(pss_options), .flags = PSS_GIVEN_ROWS},
                                            {.size = sizeof(pss_options), .row_count = 1}};
    char *strings[] = {"b", "a"};
    for (size_t i = 0; i < LENGTH(only_for_argsort); i++) {
        CHECK(pss_sort_slices(keys, 2, NULL, &only_for_argsort[i]) == PSS_ERROR_UNSUPPORTED_OPTION);
        CHECK(pss_sort_with(strings, 2, NULL, &only_for_argsort[i]) ==
              PSS_ERROR_UNSUPPORTED_OPTION);
    }
    CHECK(*(const char *)keys[0].data == 'b' && *strings[0] == 'b');
}

static void ignoring_case(void) {
    char text[] = "b\0A\0_\0B\0a", *strings[] = {text, text + 2, text + 4, text + 6, text + 8};
    pss_options options = {.size = sizeof options, .flags = PSS_STABLE | PSS_IGNORE_ASCII_CASE};
    CHECK(pss_sort_with(strings, 5, NULL, &options) == PSS_OK);
    for (size_t i = 0; i < 5; i++) CHECK(*strings[i] == "_AabB"[i]);
}

/* The input's addresses ascend, so equal keys must come out in the order of their addresses. */
static void stable_with_the_hosts_controls(void) {
    input in = make_input(70000, 20);
    pss_slice *keys = allocate(in.count, sizeof *keys);
    for (int variant = 0; variant < 32; variant++) {
        pool p = {.habit = PROMPT};
        int descending = variant & 1, polls_left = 1 + variant;
        pss_stats stats = PSS_STATS_INIT;
        pss_options options = {.size = sizeof options,
                               .threads = 3,
                               .submit = submit,
                               .pool_context = &p,
                               .stats = &stats};
        options.flags = PSS_STABLE | (descending ? PSS_DESCENDING : 0);
        options.limit = variant & 2 ? 500 : 0;
        options.memory_limit = variant & 4 ? 1 : 0;
        if (variant & 8) options.progress = cancel_soon, options.progress_context = &polls_left;
        CHECK(pss_workspace_size(PSS_OPERATION_SORT_SLICES, in.count, &options,
                                 &options.workspace_size) == PSS_OK);
        if (variant & 16) options.workspace = allocate(options.workspace_size, 1);
        else options.workspace_size = 0;

        for (size_t i = 0; i < in.count; i++)
            keys[i] = (pss_slice){in.strings[i], strlen(in.strings[i])};
        int status = pss_sort_slices(keys, in.count, NULL, &options);
        drain(&p);
        CHECK(status == (polls_left == 0 ? PSS_ERROR_CANCELLED : PSS_OK));
        CHECK(status != PSS_OK || (stats.parallel_steps > 0) == !(variant & 6));
        for (size_t i = 0; i < in.count; i++) in.strings[i] = (char *)keys[i].data;
        for (size_t i = 1; status == PSS_OK && i < in.count; i++) {
            const char *before =
                in.strings[options.limit && i >= options.limit ? options.limit - 1 : i - 1];
            int order = strcmp(before, in.strings[i]);
            CHECK(order == 0 ? before < in.strings[i] : (order > 0) == descending);
        }
        check_same_items(&in);
        free(options.workspace);
    }
    free(keys);
    free_input(&in);
}

int main(void) {
    binary_keys();
    refusals();
    ignoring_case();
    stable_with_the_hosts_controls();
    return 0;
}

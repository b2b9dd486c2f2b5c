/* For a build of the library that panics when it reads a bell character. */
#include "pool.h"

int main(void) {
    input in = make_input(150000, 16);
    uint64_t seed = 16;
    pool p = {.habit = PROMPT};
    int panics = 0;
    for (int round = 0; round < 64; round++) {
        /* A bell in the first word is met in a step, and a later one in the cache. */
        char *string;
        do string = in.strings[below(&seed, in.count)];
        while (strlen(string) < 13);
        char *bell = string + (round / 8 % 2 ? 12 : 0), before = *bell;
        *bell = '\a';
        pss_options options = {
            .size = sizeof options, .algorithm = round % 8, .threads = round < 16 ? 1 : 4};
        if (round >= 48) options.submit = submit, options.pool_context = &p;
        int status = pss_sort_with(in.strings, in.count, NULL, &options);
        CHECK(status == PSS_ERROR_INTERNAL || status == PSS_OK);
        CHECK(status == PSS_ERROR_INTERNAL || options.algorithm != PSS_ALGORITHM_MKQS ||
              bell > string);
        panics += status == PSS_ERROR_INTERNAL;
        drain(&p);
        check_same_items(&in);
        *bell = before;
    }
    /* A bell can go unread: radix sort may have parted its string from all others by then. */
    CHECK(panics > 32);
    CHECK(pss_sort(in.strings, in.count, 4) == PSS_OK);
    check_sorted(&in, NULL);
    free_input(&in);
    return 0;
}

/* A caller with a 64 KiB stack sorts strings that are each a prefix of the next. */
#include "check.h"

enum { COUNT = 30000 };

static char text[COUNT + 1], *strings[COUNT];

static void sort_staircase(size_t count, pss_options options) {
    uint64_t seed = 10;
    for (size_t i = 0; i < count; i++) {
        size_t j = below(&seed, i + 1);
        strings[i] = strings[j];
        strings[j] = text + COUNT - i;
    }
    CHECK(pss_sort_with(strings, count, NULL, &options) == PSS_OK);
    for (size_t i = 0; i < count; i++) CHECK(strings[i] == text + COUNT - i);
}

static void *run(void *in) {
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        pss_options options = {.size = sizeof options, .algorithm = algorithm};
        /* Radix sort takes a step for each byte, so fewer strings take it as deep as is useful. */
        int radix = algorithm == PSS_ALGORITHM_RADIX8 || algorithm == PSS_ALGORITHM_RADIX16;
        sort_staircase(radix ? COUNT / 3 : COUNT, options);
        sort_staircase(100, options);
        sort_and_check(in, options);
    }
    /* So small a workspace lies on the stack. */
    for (size_t limit = 1; limit <= 1 << 16; limit *= 4)
        sort_staircase(COUNT / 3,
                       (pss_options){.size = sizeof(pss_options), .memory_limit = limit});
    return NULL;
}

int main(void) {
    memset(text, 'a', COUNT);
    input in = make_input(100000, 11);
    pthread_attr_t attributes;
    pthread_t thread;
    CHECK(pthread_attr_init(&attributes) == 0);
    /* On some CPUs, libc allows no stack as small. */
    if (pthread_attr_setstacksize(&attributes, 64 << 10) != 0)
        CHECK(pthread_attr_setstacksize(&attributes, 128 << 10) == 0);
    CHECK(pthread_create(&thread, &attributes, run, &in) == 0 && pthread_join(thread, NULL) == 0);
    free_input(&in);
    return 0;
}

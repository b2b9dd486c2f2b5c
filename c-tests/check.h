/* What the C tests share: an assertion, seeded inputs, and a check of a sorted result. */
#ifndef CHECK_H
#define CHECK_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <pss.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define LENGTH(array) (sizeof(array) / sizeof *(array))

enum { LAST_ALGORITHM = PSS_ALGORITHM_TRIE };

static inline void *allocate(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    CHECK(memory != NULL);
    return memory;
}

static inline pthread_t start_thread(void *(*run)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, run, argument) == 0);
    return thread;
}

/* A number from /proc/self/status, such as "Threads:". */
static inline long status_figure(const char *name) {
    char line[256];
    long figure = -1;
    FILE *status = fopen("/proc/self/status", "r");
    CHECK(status != NULL);
    while (fgets(line, sizeof line, status))
        if (strncmp(line, name, strlen(name)) == 0) figure = atol(line + strlen(name));
    fclose(status);
    CHECK(figure >= 0);
    return figure;
}

/* A progress callback that counts an int down, and cancels at 0. */
static inline int cancel_soon(void *polls_left, double done) {
    (void)done;
    return --*(int *)polls_left == 0;
}

/* A number below `bound`, from a linear congruential generator. */
static inline size_t below(uint64_t *state, size_t bound) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(*state >> 33) % bound;
}

typedef struct {
    char *text;
    char **original; /* in ascending order of address */
    char **strings;  /* the copy to sort */
    size_t count;
} input;

static inline void restore(input *in) {
    memcpy(in->strings, in->original, in->count * sizeof(char *));
}

/* Strings of up to 23 bytes, many of them equal or with a shared prefix, some with high bytes. */
static inline input make_input(size_t count, uint64_t seed) {
    input in = {(char *)allocate(count, 24), (char **)allocate(count, sizeof(char *)),
                (char **)allocate(count, sizeof(char *)), count};
    char *at = in.text;
    for (size_t i = 0; i < count; i++) {
        in.original[i] = at;
        size_t shared = below(&seed, 2) * 11, length = shared + below(&seed, 13);
        for (size_t j = 0; j < length; j++)
            *at++ = j < shared ? 'p' : "ab\x80\xff"[below(&seed, 4)];
        at++;
    }
    restore(&in);
    return in;
}

static inline void free_input(input *in) {
    free(in->text);
    free(in->original);
    free(in->strings);
}

static inline int is_untouched(const input *in) {
    return memcmp(in->strings, in->original, in->count * sizeof(char *)) == 0;
}

static inline int by_address(const void *a, const void *b) {
    uintptr_t x = (uintptr_t) * (char *const *)a, y = (uintptr_t) * (char *const *)b;
    return (x > y) - (x < y);
}

/* Checks that the array holds the pointers that it began with. Reorders it. */
static inline void check_same_items(input *in) {
    qsort(in->strings, in->count, sizeof(char *), by_address);
    CHECK(is_untouched(in));
}

/* Checks the order, `lcp` unless it is NULL, and the items. Leaves the array as it began. */
static inline void check_sorted(input *in, const size_t *lcp) {
    CHECK(!lcp || in->count == 0 || lcp[0] == 0);
    for (size_t i = 1; i < in->count; i++) {
        const char *a = in->strings[i - 1], *b = in->strings[i];
        CHECK(strcmp(a, b) <= 0);
        size_t shared = 0;
        while (lcp && a[shared] && a[shared] == b[shared]) shared++;
        CHECK(!lcp || lcp[i] == shared);
    }
    check_same_items(in);
}

/* Sorts with `options`, which must succeed, checks the result, and returns the statistics. */
static inline pss_stats sort_and_check(input *in, pss_options options) {
    pss_stats stats = PSS_STATS_INIT;
    options.stats = &stats;
    CHECK(pss_sort_with(in->strings, in->count, NULL, &options) == PSS_OK);
    check_sorted(in, NULL);
    return stats;
}

#endif

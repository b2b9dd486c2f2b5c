/* No byte outside a string is read, and none is written. Also runs under Valgrind, with FEW. */
#include "check.h"

#include <sys/mman.h>
#include <unistd.h>

#ifdef FEW
enum { COUNT = 33000, GUARDED = 60 };
#else
enum { COUNT = 100000, GUARDED = 3000 };
#endif

/* Short strings of every length, or ones with a long prefix that some lack or end in. */
static size_t fill(char *string, uint64_t *seed, int with_prefix) {
    size_t prefix = !with_prefix ? 0 : below(seed, 50) ? 300 : below(seed, 300);
    size_t length = prefix + below(seed, 20);
    memset(string, 'p', prefix);
    for (size_t i = prefix; i < length; i++) string[i] = "pq"[below(seed, 8) == 0];
    string[length] = 0;
    return length;
}

static void sort_every_way(char **strings, size_t count) {
    input in = make_input(count, 0);
    memcpy(in.original, strings, count * sizeof *strings);
    qsort(in.original, count, sizeof *strings, by_address);
    restore(&in);
    size_t *lcp = malloc(count * sizeof *lcp);
    for (int algorithm = 0; algorithm <= LAST_ALGORITHM; algorithm++) {
        pss_options options = {.size = sizeof options, .algorithm = algorithm, .threads = 2};
        options.flags = algorithm == PSS_ALGORITHM_TRIE ? PSS_PORTABLE : 0;
        CHECK(pss_sort_with(in.strings, count, lcp, &options) == PSS_OK);
        check_sorted(&in, lcp);
    }
    free(lcp);
    free_input(&in);
}

/* The same bytes with a length. The terminator counts as a byte, so each key ends where it does. */
static void sort_as_slices(char **strings, size_t count) {
    pss_slice *keys = allocate(count, sizeof *keys);
    input in = make_input(count, 0);
    memcpy(in.original, strings, count * sizeof *strings);
    qsort(in.original, count, sizeof *strings, by_address);
    for (unsigned flags = 0; flags <= PSS_PORTABLE; flags++) {
        for (size_t i = 0; i < count; i++)
            keys[i] = (pss_slice){strings[i], strlen(strings[i]) + 1};
        pss_options options = {.size = sizeof options, .flags = flags, .threads = 2};
        CHECK(pss_sort_slices(keys, count, NULL, &options) == PSS_OK);
        for (size_t i = 0; i < count; i++) in.strings[i] = (char *)keys[i].data;
        check_sorted(&in, NULL);
    }
    free_input(&in);
    free(keys);
}

static void in_exact_blocks(size_t count, int with_prefix) {
    char **strings = allocate(count, sizeof *strings), string[400];
    uint64_t seed = count;
    for (size_t i = 0; i < count; i++) {
        fill(string, &seed, with_prefix);
        CHECK((strings[i] = strdup(string)) != NULL);
    }
    sort_every_way(strings, count);
    sort_as_slices(strings, count);
    for (size_t i = 0; i < count; i++) free(strings[i]);
    free(strings);
}

/* Each read-only page lies between two guard pages, and has one string at each end. */
static void against_guard_pages(int with_prefix) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), size = (2 * GUARDED + 1) * page;
    char *pages = mmap(NULL, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), string[400];
    char **strings = allocate(COUNT, sizeof *strings);
    CHECK(pages != MAP_FAILED);
    uint64_t seed = 17;
    for (size_t i = 0; i < GUARDED; i++) {
        char *start = pages + (2 * i + 1) * page;
        CHECK(mprotect(start, page, PROT_READ | PROT_WRITE) == 0);
        fill(strings[2 * i] = start, &seed, with_prefix);
        size_t length = fill(string, &seed, with_prefix);
        strings[2 * i + 1] = strcpy(start + page - 1 - length, string);
        CHECK(mprotect(start, page, PROT_READ) == 0);
    }
    sort_every_way(strings, 2 * GUARDED);
#ifndef FEW
    for (size_t i = 2 * GUARDED; i < COUNT; i++) strings[i] = strings[i % (2 * GUARDED)];
    sort_every_way(strings, COUNT);
    sort_as_slices(strings, COUNT);
#endif
    free(strings);
    munmap(pages, size);
}

int main(void) {
    for (int with_prefix = 0; with_prefix <= 1; with_prefix++) {
        const size_t counts[] = {2, 12, 13, 100, 1000, COUNT};
        for (size_t i = 0; i < LENGTH(counts); i++) in_exact_blocks(counts[i], with_prefix);
        against_guard_pages(with_prefix);
    }
    return 0;
}

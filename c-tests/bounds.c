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

typedef struct {
    char *bytes;
    size_t size, rows;
    uint32_t *offsets;
} column;

/* Checks that `order` is ascending and stable, and that its rows add up to `sum`. */
static void check_order(const column *in, const uint64_t *order, size_t count, uint64_t sum) {
    for (size_t i = 0; i < count; i++) sum -= order[i];
    CHECK(sum == 0);
    for (size_t i = 1; i < count; i++) {
        const uint32_t *a = in->offsets + order[i - 1], *b = in->offsets + order[i];
        uint32_t a_size = a[1] - a[0], b_size = b[1] - b[0];
        int sign = memcmp(in->bytes + *a, in->bytes + *b, a_size < b_size ? a_size : b_size);
        CHECK(sign < 0 || (sign == 0 && (a_size < b_size || (a_size == b_size && a < b))));
    }
}

/* Sorts the valid rows: beside nulls, as given rows, and the `first` of them as a slice. */
static void argsort_every_way(const column *in, const uint8_t *validity, size_t first) {
    uint64_t *order = allocate(in->rows, sizeof *order), *given = allocate(in->rows, sizeof *given);
    for (unsigned flags = 0; flags <= PSS_PORTABLE; flags++) {
        size_t count = 0, sum = 0;
        for (size_t row = 0; row < in->rows; row++)
            if (validity[row / 8] >> row % 8 & 1) sum += given[count++] = row;
        pss_options options = {.size = sizeof options, .flags = flags, .threads = 2};
        CHECK(pss_argsort(in->bytes, in->size, in->offsets, 4, validity, in->rows, order, NULL,
                          &options) == PSS_OK);
        check_order(in, order, count, sum);

        column slice = {in->bytes, in->size, first, in->offsets + 1};
        CHECK(pss_argsort(slice.bytes, slice.size, slice.offsets, 4, NULL, first, order, NULL,
                          &options) == PSS_OK);
        check_order(&slice, order, first, first * (first - 1) / 2);

        options.flags |= PSS_GIVEN_ROWS;
        options.row_count = count;
        CHECK(pss_argsort(in->bytes, in->size, in->offsets, 4, NULL, in->rows, given, NULL,
                          &options) == PSS_OK);
        check_order(in, given, count, sum);
    }
    free(given);
    free(order);
}

/* Pages full of keys lie between guard pages, each of which is a row that is not sorted. */
static void column_against_guard_pages(int with_prefix) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), pages = 2 * (GUARDED / 10) + 1, first = 0;
    column in = {.size = pages * page, .offsets = allocate(pages * page, sizeof *in.offsets)};
    in.bytes = mmap(NULL, in.size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(in.bytes != MAP_FAILED);
    uint8_t *validity = allocate(in.size / 8, 1);
    uint64_t seed = 23;
    char string[400];
    for (size_t at = 0; at < in.size; in.offsets[++in.rows] = (uint32_t)at) {
        size_t length = page - at % page;
        if (at / page % 2 == 1) {
            CHECK(mprotect(in.bytes + at - at % page, page, PROT_READ | PROT_WRITE) == 0);
            size_t wanted = fill(string, &seed, with_prefix);
            length = wanted < length ? wanted : length;
            memcpy(in.bytes + at, string, length);
            validity[in.rows / 8] |= (uint8_t)(1 << in.rows % 8);
            first += at < 2 * page;
        }
        at += length;
    }
    argsort_every_way(&in, validity, first);
    free(validity);
    free(in.offsets);
    munmap(in.bytes, in.size);
}

int main(void) {
    for (int with_prefix = 0; with_prefix <= 1; with_prefix++) {
        const size_t counts[] = {2, 12, 13, 100, 1000, COUNT};
        for (size_t i = 0; i < LENGTH(counts); i++) in_exact_blocks(counts[i], with_prefix);
        against_guard_pages(with_prefix);
        column_against_guard_pages(with_prefix);
    }
    return 0;
}

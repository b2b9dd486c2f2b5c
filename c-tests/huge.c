/* Depths past 2^32, a count past 2^31, and a column past 4 GiB. It needs 20 GB of memory. */
#include "check.h"

static void long_prefix(size_t count) {
    const size_t shared = ((size_t)4 << 30) + 12345;
    char *text = allocate(shared + count, 1), *strings[20];
    size_t lcp[20];
    memset(text, 'a', shared + count - 1);
    /* Each is a prefix of the one before it in memory. Seven is coprime to the counts. */
    for (size_t i = 0; i < count; i++) strings[i] = text + i * 7 % count;
    CHECK(pss_sort_with(strings, count, lcp, NULL) == PSS_OK);
    for (size_t i = 0; i < count; i++)
        CHECK(strings[i] == text + count - 1 - i && lcp[i] == (i == 0 ? 0 : shared + i - 1));
    free(text);
}

static void many_strings(void) {
    enum { VALUES = 100000 };
    static char values[VALUES][6];
    static size_t copies[VALUES];
    const size_t count = ((size_t)1 << 31) + 12345;
    char **strings = allocate(count, sizeof *strings);
    uint64_t seed = 19;
    for (int i = 0; i < VALUES; i++) snprintf(values[i], sizeof values[i], "%05d", i);
    for (size_t i = 0; i < count; i++) {
        size_t value = below(&seed, VALUES);
        strings[i] = values[value], copies[value]++;
    }
    CHECK(pss_sort(strings, count, 0) == PSS_OK);
    char **next = strings;
    for (int i = 0; i < VALUES; i++)
        while (copies[i]--) CHECK(*next++ == values[i]);
    free(strings);
}

static void large_column(size_t width) {
    const size_t rows = 1000000, length = width == 4 ? 3000 : 5000;
    char *bytes = allocate(rows, length);
    uint32_t *narrow = allocate(rows, sizeof *narrow);
    uint64_t *wide = allocate(rows, sizeof *wide), *order = allocate(rows, sizeof *order);
    for (size_t row = 0; row <= rows; row++) narrow[row] = (uint32_t)(wide[row] = row * length);
    for (size_t row = 0; row < rows; row++) sprintf(bytes + row * length, "%07zu", row * 7 % rows);
    const void *offsets = width == 4 ? (void *)narrow : (void *)wide;
    CHECK(pss_argsort(bytes, rows * length, offsets, width, NULL, rows, order, NULL, NULL) ==
          PSS_OK);
    for (size_t i = 0; i < rows; i++) CHECK(order[i] < rows && order[i] * 7 % rows == i);
    free(bytes), free(narrow), free(wide), free(order);
}

int main(void) {
    large_column(4);
    large_column(8);
    long_prefix(2);
    long_prefix(20);
    many_strings();
    return 0;
}

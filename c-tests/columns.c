/* pss_argsort and pss_argsort_arrow. */
#include "arrow.h"
#include "pool.h"

/* `rows` has a digit for each result. */
static void expect(arrow a, size_t flags, const char *rows) {
    uint64_t order[10];
    pss_options options = {.size = sizeof options, .flags = flags};
    CHECK(pss_argsort_arrow(&a.schema, &a.array, order, NULL, &options) == PSS_OK);
    CHECK(strlen(rows) == (size_t)a.array.length);
    for (size_t i = 0; rows[i]; i++) CHECK(order[i] == (uint64_t)(rows[i] - '0'));
}

static void refuse(arrow a, int code) {
    uint64_t order[10] = {0};
    CHECK(pss_argsort_arrow(&a.schema, &a.array, order, NULL, NULL) == code);
    for (size_t i = 0; i < LENGTH(order); i++) CHECK(order[i] == 0);
}

/* "pear", null, "", "fig", null, "pear" */
static const char text[] = "pearXfigpear";
static const int32_t narrow[] = {0, 4, 5, 5, 8, 8, 12};
static const int64_t wide[] = {0, 4, 5, 5, 8, 8, 12};
static const uint8_t valid[] = {0x2d};

static void offsets_arrays(void) {
    char unaligned[sizeof narrow + 1];
    memcpy(unaligned + 1, narrow, sizeof narrow);
    const arrow forms[] = {make("u", 6, 2, BUFFERS(valid, narrow, text)),
                           make("z", 6, -1, BUFFERS(valid, unaligned + 1, text)),
                           make("U", 6, 2, BUFFERS(valid, wide, text)),
                           make("Z", 6, -1, BUFFERS(valid, wide, text))};
    for (size_t i = 0; i < LENGTH(forms); i++) {
        expect(forms[i], 0, "230514");
        expect(forms[i], PSS_DESCENDING, "053214");
        expect(forms[i], PSS_NULLS_FIRST, "142305");
        expect(sliced(forms[i], 1, 4), PSS_DESCENDING | PSS_NULLS_FIRST, "0321");
    }
    expect(make("u", 6, -1, BUFFERS(NULL, narrow, text)), 0, "241305");
    expect(make("u", 2, 0, BUFFERS(NULL, (int32_t[]){0, 0, 0}, NULL)), 0, "01");
    expect(make("u", 0, 0, BUFFERS(NULL, NULL, NULL)), 0, "");

    refuse(make("u", 3, 0, BUFFERS(NULL, (int32_t[]){0, 5, 4, 12}, text)),
           PSS_ERROR_OFFSETS_DECREASE);
    refuse(make("u", 1, 0, BUFFERS(NULL, (int32_t[]){-8, -4}, text)), PSS_ERROR_OFFSETS_DECREASE);
    refuse(make("u", 6, 2, BUFFERS(NULL, narrow, text)), PSS_ERROR_ARROW_MALFORMED);
    refuse(make("u", 6, 0, BUFFERS(NULL, narrow, NULL)), PSS_ERROR_ARROW_MALFORMED);
    refuse(make("u", 6, 0, BUFFERS(NULL, narrow)), PSS_ERROR_ARROW_MALFORMED);
    refuse(sliced(forms[0], -1, 2), PSS_ERROR_ARROW_MALFORMED);
    refuse(sliced(forms[0], INT64_MAX, 2), PSS_ERROR_COUNT);
    refuse(make("i", 6, 0, BUFFERS(NULL, narrow)), PSS_ERROR_ARROW_TYPE);
    arrow released = forms[0];
    released.array.release = NULL;
    refuse(released, PSS_ERROR_ARROW_RELEASED);
    CHECK(pss_argsort_arrow(NULL, &forms[0].array, NULL, NULL, NULL) == PSS_ERROR_NULL_ARRAY);
}

typedef union {
    struct {
        int32_t length;
        char bytes[12];
    } inlined;
    struct {
        int32_t length;
        char prefix[4];
        int32_t buffer, offset;
    } apart;
} view;

static void views_and_fixed_sizes(void) {
    const char *first = "..pears and apples", *second = "pears and apple pie";
    const int64_t sizes[] = {18, 19};
    view views[] = {{.apart = {16, "pear", 0, 2}},
                    {.apart = {99, "null", 7, -1}},
                    {.inlined = {4, "pear"}},
                    {.apart = {19, "pear", 1, 0}}};
    arrow a = make("vu", 4, 1, BUFFERS(valid, views, first, second, sizes));
    expect(a, 0, "2301");
    expect(sliced(a, 2, 2), PSS_DESCENDING, "10");
    expect(make("vz", 1, 0, BUFFERS(NULL, views + 2, NULL)), 0, "0");
    views[0].apart.offset = 3;
    refuse(a, PSS_ERROR_VIEW_OUT_OF_RANGE);
    views[0].apart.offset = 0, views[0].apart.buffer = 2;
    refuse(a, PSS_ERROR_VIEW_OUT_OF_RANGE);

    expect(sliced(make("w:2", 0, 1, BUFFERS(valid, "zz..b\0a\xff")), 1, 3), 0, "210");
    expect(make("w:0", 2, 0, BUFFERS(NULL, NULL)), PSS_DESCENDING, "01");
    refuse(make("w:x", 1, 0, BUFFERS(NULL, text)), PSS_ERROR_ARROW_MALFORMED);
}

static void dictionaries(void) {
    arrow values = make("u", 6, 2, BUFFERS(valid, narrow, text));
    expect(encoded(make("c", 6, 2, BUFFERS(valid, (int8_t[]){5, -9, 1, 0, 99, 3})), &values), 0,
           "503124");
    expect(encoded(make("L", 3, 0, BUFFERS(NULL, (uint64_t[]){0, 3, 2})), &values), 0, "210");
    refuse(encoded(make("s", 2, 0, BUFFERS(NULL, (int16_t[]){0, 6})), &values),
           PSS_ERROR_INDEX_OUT_OF_RANGE);
    refuse(encoded(make("i", 2, 0, BUFFERS(NULL, (int32_t[]){0, -1})), &values),
           PSS_ERROR_INDEX_OUT_OF_RANGE);
    refuse(encoded(make("f", 1, 0, BUFFERS(NULL, narrow)), &values), PSS_ERROR_ARROW_TYPE);
}

static void plain_columns(void) {
    uint64_t order[6] = {5, 3, 0};
    size_t lcp[6];
    uint8_t starts[6];
    pss_options options = {.size = sizeof options, .flags = PSS_GIVEN_ROWS, .row_count = 3};
    CHECK(pss_argsort(text, 12, wide, 8, NULL, 6, order, NULL, &options) == PSS_OK);
    CHECK(order[0] == 3 && order[1] == 5 && order[2] == 0);
    CHECK(pss_argsort(text, 12, wide, 8, NULL, 5, order, NULL, &options) ==
          PSS_ERROR_ROW_OUT_OF_RANGE);
    CHECK(pss_argsort(text, 11, narrow, 4, NULL, 6, order, NULL, NULL) ==
          PSS_ERROR_OFFSET_PAST_END);
    CHECK(pss_argsort(text, 12, narrow, 2, NULL, 6, order, NULL, NULL) == PSS_ERROR_OFFSET_WIDTH);
    CHECK(pss_argsort(text, 12, narrow, 4, NULL, SIZE_MAX, order, NULL, NULL) == PSS_ERROR_COUNT);
    CHECK(pss_argsort(NULL, 0, NULL, 4, NULL, 0, NULL, NULL, NULL) == PSS_OK);
    CHECK(order[0] == 3 && order[1] == 5 && order[2] == 0);

    options = (pss_options){.size = sizeof options, .group_starts = starts};
    CHECK(pss_argsort(text, 12, narrow, 4, valid, 6, order, lcp, &options) == PSS_OK);
    CHECK(memcmp(order, (uint64_t[]){2, 3, 0, 5, 1, 4}, sizeof order) == 0);
    CHECK(memcmp(lcp, (size_t[]){0, 0, 0, 4, 0, 0}, sizeof lcp) == 0);
    CHECK(memcmp(starts, "\1\1\1\0\1\0", sizeof starts) == 0);
}

/* The rows are given in descending order, and must all come back, even from a cancelled call. */
static void with_the_hosts_controls(void) {
    input in = make_input(80000, 21);
    size_t rows = in.count - 1;
    uint32_t *offsets = allocate(in.count, sizeof *offsets);
    uint64_t *order = allocate(rows, sizeof *order);
    for (size_t i = 0; i < in.count; i++) offsets[i] = (uint32_t)(in.original[i] - in.text);
    for (int round = 0; round < 30; round++) {
        pool p = {.habit = PROMPT};
        int polls_left = round;
        pss_options options = {.size = sizeof options,
                               .threads = 3,
                               .submit = submit,
                               .pool_context = &p,
                               .progress = cancel_soon,
                               .progress_context = &polls_left,
                               .flags = PSS_GIVEN_ROWS,
                               .row_count = rows,
                               .memory_limit = round % 3 * 300000};
        for (size_t i = 0; i < rows; i++) order[i] = rows - 1 - i;
        int status =
            pss_argsort(in.text, offsets[rows], offsets, 4, NULL, rows, order, NULL, &options);
        drain(&p);
        CHECK(status == (round > 0 && polls_left == 0 ? PSS_ERROR_CANCELLED : PSS_OK));
        for (size_t i = 0; i < rows; i++) {
            CHECK(order[i] < rows);
            in.strings[i] = in.original[order[i]];
            int sign = i == 0 || status != PSS_OK ? -1 : strcmp(in.strings[i - 1], in.strings[i]);
            CHECK(sign < 0 || (sign == 0 && order[i - 1] > order[i]));
        }
        check_same_items(&in);
    }
    free(offsets), free(order);
    free_input(&in);
}

int main(void) {
    offsets_arrays();
    views_and_fixed_sizes();
    dictionaries();
    plain_columns();
    with_the_hosts_controls();
    return 0;
}

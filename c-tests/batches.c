/* pss_argsort_batches, pss_encode_keys, streams of batches, and collations. */
#include "arrow.h"
#include "pool.h"
#include <math.h>

struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
    int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
};

static const void *no_nulls[] = {NULL};

/* A struct of two children. It lasts as long as the block that makes it. */
#define PAIR(format, length, a, b)                                                                 \
    parent(format, length, (struct ArrowSchema *[]){&(a).schema, &(b).schema},                     \
           (struct ArrowArray *[]){&(a).array, &(b).array})

static arrow parent(const char *format, int64_t length, struct ArrowSchema **types,
                    struct ArrowArray **arrays) {
    arrow a = make(format, length, 0, no_nulls, format[1] == 's');
    a.schema.children = types, a.array.children = arrays;
    a.schema.n_children = a.array.n_children = 2;
    return a;
}

/* Sorts one column by itself. `rows` has a digit for each result. */
static void expect(arrow a, size_t flags, const char *rows) {
    uint64_t order[10];
    const pss_sort_key key = {0, flags, NULL};
    CHECK(pss_argsort_batches(&a.schema, &a.array, 1, &key, 1, order, NULL) == PSS_OK);
    CHECK(strlen(rows) == (size_t)a.array.length);
    for (size_t i = 0; rows[i]; i++) CHECK(order[i] == (uint64_t)(rows[i] - '0'));
}

static void types(void) {
    const double floats[] = {NAN, 0.0, -INFINITY, -0.0, -NAN, INFINITY};
    expect(make("g", 6, 0, BUFFERS(NULL, floats)), 0, "213504");
    expect(make("g", 6, 0, BUFFERS(NULL, floats)), PSS_DESCENDING, "045132");
    const int64_t extremes[] = {0, INT64_MIN, INT64_MAX, -1};
    expect(make("tsn:UTC", 4, 0, BUFFERS(NULL, extremes)), PSS_DESCENDING, "2031");
    expect(make("L", 4, 0, BUFFERS(NULL, extremes)), 0, "0213");
    expect(sliced(make("b", 0, 1, BUFFERS("\xf7", "\x12")), 1, 4), PSS_NULLS_FIRST, "2103");
    expect(make("n", 2, 2, NULL, 0), PSS_DESCENDING, "01");

    arrow values = make("w:1", 3, 0, BUFFERS(NULL, "cab"));
    arrow ends = make("s", 3, 0, BUFFERS(NULL, (int16_t[]){2, 3, 6}));
    expect(sliced(PAIR("+r", 0, ends, values), 1, 4), 0, "1230");
    arrow indices = encoded(make("c", 3, 0, BUFFERS(NULL, (int8_t[]){2, 0, 1})), &values);
    expect(indices, 0, "201");
    expect(indices, PSS_BY_INDEX, "120");
}

/* The column is the second key, after one that is sound. */
static void refuse(arrow column, pss_sort_key key, int code) {
    arrow sound = make("i", 2, 0, BUFFERS(NULL, (int32_t[]){2, 1}));
    arrow batch = PAIR("+s", 2, sound, column);
    const pss_sort_key keys[] = {{0, 0, NULL}, key};
    uint64_t order[] = {7, 7};
    ptrdiff_t failed_key = 9;
    pss_options options = {.size = sizeof options, .failed_key = &failed_key};
    CHECK(pss_argsort_batches(&batch.schema, &batch.array, 1, keys, 2, order, &options) == code);
    CHECK(failed_key == 1 && order[0] == 7 && order[1] == 7);
    CHECK(pss_argsort_batches(&batch.schema, &batch.array, 1, keys, 1, order, &options) == PSS_OK);
    CHECK(failed_key == -1 && order[0] == 1 && order[1] == 0);
}

/* Orders strings from their ends, and fails on a "!". It counts its calls, if it has a context. */
static ptrdiff_t backwards(void *calls, const char *string, size_t size, uint8_t *key,
                           size_t capacity) {
    if (calls) ++*(size_t *)calls;
    for (size_t i = 0; i < size && size <= capacity; i++) key[i] = (uint8_t)string[size - 1 - i];
    return memchr(string, '!', size) ? -1 : (ptrdiff_t)size;
}

static void refusals(void) {
    const pss_sort_key key = {1, 0, NULL};
    const arrow text = make("w:1", 2, 0, BUFFERS(NULL, "a!"));
    refuse(make("+l", 2, 0, BUFFERS(NULL, NULL)), key, PSS_ERROR_ARROW_TYPE);
    refuse(make("tin", 2, 0, BUFFERS(NULL, NULL)), key, PSS_ERROR_ARROW_TYPE);
    refuse(text, (pss_sort_key){2, 0, NULL}, PSS_ERROR_NO_SUCH_COLUMN);
    refuse(text, (pss_sort_key){1, PSS_STABLE, NULL}, PSS_ERROR_UNKNOWN_FLAG);
    refuse(text, (pss_sort_key){1, 0, &(pss_collation){backwards, NULL, 0}}, PSS_ERROR_COLLATION);
    refuse(text, (pss_sort_key){1, 0, &(pss_collation){NULL, NULL, 0}}, PSS_ERROR_COLLATION);
    refuse(sliced(text, 0, 1), key, PSS_ERROR_BATCH_MISMATCH);
    refuse(make("u", 2, 0, BUFFERS(NULL, "ab")), key, PSS_ERROR_BATCH_MISMATCH);
    refuse(make("i", 2, 0, BUFFERS(NULL, NULL)), key, PSS_ERROR_ARROW_MALFORMED);

    arrow values = text, ends = make("i", 2, 0, BUFFERS(NULL, (int32_t[]){1, 1}));
    refuse(PAIR("+r", 2, ends, values), key, PSS_ERROR_RUN_ENDS);
    arrow indices = encoded(make("c", 2, 0, BUFFERS(NULL, "\1\2")), &values);
    refuse(indices, key, PSS_ERROR_INDEX_OUT_OF_RANGE);
    indices.array.dictionary = NULL;
    refuse(indices, key, PSS_ERROR_BATCH_MISMATCH);

    struct {
        int32_t pairs, key_size;
        char key[20];
        int32_t value_size;
        char value[12];
    } metadata = {1, 20, {0}, 10, "arrow.json"};
    memcpy(metadata.key, "ARROW:extension:name", 20);
    values.schema.metadata = (const char *)&metadata;
    refuse(values, key, PSS_ERROR_ARROW_EXTENSION);
    strcpy(metadata.value, "arrow.uuid");
    expect(values, 0, "10");
}

enum { ROWS = 60000, BATCHES = 6 };

/* A number of few values, and then a string. */
static struct {
    input text;
    int32_t offsets[ROWS + 2];
    int8_t numbers[ROWS];
    struct ArrowSchema *schema;
    struct ArrowArray batches[BATCHES];
} table;

static const pss_sort_key clause[] = {{0, PSS_DESCENDING, NULL}, {1, 0, NULL}};

static void check_rows(const uint64_t *order, int are_sorted) {
    char *seen = allocate(ROWS, 1);
    for (size_t i = 0; i < ROWS; i++) {
        CHECK(order[i] < ROWS && !seen[order[i]]++);
        if (i == 0 || !are_sorted) continue;
        uint64_t a = order[i - 1], b = order[i];
        int sign = table.numbers[b] - table.numbers[a];
        if (sign == 0) sign = strcmp(table.text.original[a], table.text.original[b]);
        CHECK(sign < 0 || (sign == 0 && a < b));
    }
    free(seen);
}

static void with_the_hosts_controls(uint64_t *order) {
    for (int round = 0; round < 24; round++) {
        pool p = {.habit = PROMPT};
        int polls_left = round / 2 * round;
        pss_options options = {.size = sizeof options,
                               .threads = 3,
                               .submit = submit,
                               .pool_context = &p,
                               .progress = cancel_soon,
                               .progress_context = &polls_left,
                               .flags = PSS_GIVEN_ROWS,
                               .row_count = ROWS,
                               .memory_limit = round % 3 == 0 ? 0 : 8000,
                               .batch_count = BATCHES,
                               .key_count = 2};
        CHECK(pss_workspace_size(PSS_OPERATION_ARGSORT_BATCHES, ROWS, &options,
                                 &options.workspace_size) == PSS_OK);
        CHECK(options.workspace_size <= 32 * ROWS);
        options.workspace = allocate(options.workspace_size, 1);
        for (size_t i = 0; i < ROWS; i++) order[i] = i;
        int status =
            pss_argsort_batches(table.schema, table.batches, BATCHES, clause, 2, order, &options);
        drain(&p);
        CHECK(status == (round > 1 && polls_left == 0 ? PSS_ERROR_CANCELLED : PSS_OK));
        check_rows(order, status == PSS_OK);
        free(options.workspace);
    }
}

/* Each batch becomes a run. */
static void spilled_runs_merge(uint64_t *order) {
    enum { EACH = ROWS / BATCHES };
    pss_slice *keys = allocate(ROWS, sizeof *keys), *merged = allocate(ROWS, sizeof *merged);
    pss_origin *origins = allocate(ROWS, sizeof *origins);
    uint64_t *rows = allocate(ROWS, sizeof *rows);
    char *bytes = allocate(ROWS, 32), *room = bytes;
    pss_run runs[BATCHES];
    for (size_t run = 0, done = 0, count; run < BATCHES; run++) {
        const struct ArrowArray *batch = &table.batches[run];
        runs[run] = (pss_run){keys + done, NULL, EACH};
        CHECK(pss_argsort_batches(table.schema, batch, 1, clause, 2, rows + done, NULL) == PSS_OK);
        CHECK(pss_encode_keys(table.schema, batch, 1, clause, 2, rows + done, 1, room, 3,
                              keys + done, &count, NULL) == PSS_ERROR_BUFFER_TOO_SMALL);
        for (size_t end = done + EACH; done < end; done += count) {
            CHECK(pss_encode_keys(table.schema, batch, 1, clause, 2, rows + done, end - done, room,
                                  4096, keys + done, &count, NULL) == PSS_OK);
            for (size_t i = 0; i < count; i++) room += keys[done + i].size;
        }
    }
    pss_options options = {.size = sizeof options, .origins = origins};
    CHECK(pss_merge(runs, BATCHES, merged, NULL, &options) == PSS_OK);
    for (size_t i = 0; i < ROWS; i++)
        order[i] = origins[i].run * EACH + rows[origins[i].run * EACH + origins[i].position];
    check_rows(order, 1);
    free(keys), free(merged), free(origins), free(rows), free(bytes);
}

static int given, lent, failing;

static void return_schema(struct ArrowSchema *schema) { lent--, schema->release = NULL; }
static void return_batch(struct ArrowArray *batch) { lent--, batch->release = NULL; }
static void keep_stream(struct ArrowArrayStream *stream) { CHECK(!stream); }

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *out) {
    (void)stream;
    *out = *table.schema, out->release = return_schema, lent++;
    return 0;
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *out) {
    (void)stream;
    if (given == failing) return 5;
    out->release = NULL;
    if (given < BATCHES) *out = table.batches[given++], out->release = return_batch, lent++;
    return 0;
}

static void streams(uint64_t *order) {
    struct ArrowArrayStream stream = {get_schema, get_next, NULL, keep_stream, NULL};
    pss_batches read;
    given = 0, failing = -1;
    CHECK(pss_batches_read(&stream, &read) == PSS_OK && read.rows == ROWS);
    CHECK(pss_argsort_batches(read.schema, read.batches, read.count, clause, 2, order, NULL) ==
          PSS_OK);
    check_rows(order, 1);
    pss_batches_release(&read);
    pss_batches_release(&read);
    CHECK(lent == 0);

    given = 0, failing = 2;
    CHECK(pss_batches_read(&stream, &read) == PSS_ERROR_ARROW_STREAM && read.count == 2);
    pss_batches_release(&read);
    CHECK(lent == 0 && pss_batches_read(NULL, &read) == PSS_ERROR_NULL_ARRAY);
    pss_batches_release(&read);
}

static void large_table(void) {
    uint64_t seed = 3, *order = allocate(ROWS, sizeof *order);
    table.text = make_input(ROWS + 1, 5);
    for (size_t i = 0; i <= ROWS; i++)
        table.offsets[i] = (int32_t)(table.text.original[i] - table.text.text);
    for (size_t i = 0; i < ROWS; i++)
        table.numbers[i] = (int8_t)(below(&seed, 2) ? 0 : (int)below(&seed, 200) - 100);
    arrow numbers = make("c", ROWS, 0, BUFFERS(NULL, table.numbers));
    arrow text = make("u", ROWS, 0, BUFFERS(NULL, table.offsets, table.text.text));
    arrow whole = PAIR("+s", ROWS, numbers, text);
    for (int i = 0; i < BATCHES; i++)
        table.batches[i] = sliced(whole, i * (ROWS / BATCHES), ROWS / BATCHES).array;
    table.schema = &whole.schema;
    with_the_hosts_controls(order);
    spilled_runs_merge(order);
    streams(order);
    table.schema = NULL;
    free(order);
    free_input(&table.text);
}

static void collated_items(void) {
    size_t calls = 0;
    const pss_collation collation = {backwards, &calls, 0};
    pss_options options = {.size = sizeof options, .collation = &collation};
    char *strings[] = {"ab", "", "ba", "a!"};
    CHECK(pss_sort_with(strings, 4, NULL, &options) == PSS_ERROR_COLLATION && !*strings[1]);
    calls = 0;
    CHECK(pss_sort_with(strings, 3, NULL, &options) == PSS_OK && calls == 3);
    CHECK(!*strings[0] && !strcmp(strings[1], "ba") && !strcmp(strings[2], "ab"));

    pss_slice slices[] = {{"ab", 2}, {NULL, 0}, {"b\0", 2}};
    options.memory_limit = 100;
    CHECK(pss_sort_slices(slices, 3, NULL, &options) == PSS_ERROR_NO_MEMORY && !slices[1].data);
    options.memory_limit = 0;
    CHECK(pss_sort_slices(slices, 3, NULL, &options) == PSS_OK && !slices[0].data);
    CHECK(!memcmp(slices[1].data, "b", 2) && !memcmp(slices[2].data, "ab", 2));
}

int main(void) {
    types();
    refusals();
    large_table();
    collated_items();
    return 0;
}

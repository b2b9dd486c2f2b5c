/* pss_merge and the stream. */
#include "pool.h"

enum { RUNS = 9, BLOCK = 100 };

typedef struct {
    input in;
    pss_slice *keys, *out;
    size_t *lcp, *out_lcp;
    pss_origin *origins;
    pss_run runs[RUNS];
} fixture;

/* Runs of very different lengths. One is empty, and every second has no LCP array. */
static fixture make_runs(size_t count) {
    fixture f = {make_input(count, 22),
                 allocate(count, sizeof *f.keys),
                 allocate(count, sizeof *f.out),
                 allocate(count, sizeof *f.lcp),
                 allocate(count, sizeof *f.lcp),
                 allocate(count, sizeof *f.origins),
                 {{0}}};
    const pss_options stable = {.size = sizeof stable, .flags = PSS_STABLE};
    for (size_t i = 0; i < count; i++)
        f.keys[i] = (pss_slice){f.in.strings[i], strlen(f.in.strings[i])};
    for (size_t run = 1, start = 0; run < RUNS; start += f.runs[run++].count) {
        size_t length = run + 1 < RUNS ? (count - start) * 2 / 3 : count - start;
        CHECK(pss_sort_slices(f.keys + start, length, f.lcp + start, &stable) == PSS_OK);
        f.runs[run] = (pss_run){f.keys + start, run % 2 ? f.lcp + start : NULL, length};
    }
    return f;
}

static void check_merged(fixture *f, int in_order) {
    for (size_t i = 0; i < f->in.count; i++) {
        const char *before = i > 0 ? f->in.strings[i - 1] : NULL, *now = f->out[i].data;
        f->in.strings[i] = (char *)now;
        CHECK(f->runs[f->origins[i].run].keys[f->origins[i].position].data == now);
        /* The runs' addresses ascend, so a stable merge keeps equal keys in that order. */
        CHECK(!in_order || !before || strcmp(before, now) != 0 || before < now);
    }
    if (in_order) check_sorted(&f->in, f->out_lcp);
    else check_same_items(&f->in);
    memset(f->out, 0, f->in.count * sizeof *f->out);
}

static void in_memory(fixture *f) {
    for (int variant = 0; variant < 16; variant++) {
        pool p = {.habit = PROMPT};
        int polls_left = 2;
        pss_stats stats = PSS_STATS_INIT;
        pss_options options = {
            .size = sizeof options, .threads = 3, .origins = f->origins, .stats = &stats};
        if (variant & 1) options.submit = submit, options.pool_context = &p;
        if (variant & 2) options.memory_limit = 1;
        if (variant & 4) options.progress = cancel_soon, options.progress_context = &polls_left;
        if (variant & 8) {
            CHECK(pss_workspace_size(PSS_OPERATION_MERGE, RUNS, &options,
                                     &options.workspace_size) == PSS_OK);
            options.workspace = allocate(options.workspace_size, 1);
        }
        int status = pss_merge(f->runs, RUNS, f->out, f->out_lcp, &options);
        drain(&p);
        CHECK(status == (polls_left == 0 ? PSS_ERROR_CANCELLED : PSS_OK));
        CHECK(variant & 5 ||
              (stats.threads == (variant & 2 ? 1 : 3) && stats.workspace_bytes < 16384));
        if (status == PSS_OK) check_merged(f, 1);
        free(options.workspace);
    }
}

/* Each block is a copy that is freed at the earliest moment that the header allows. */
static int streamed(fixture *f, const pss_options *options) {
    pss_stream *stream;
    pss_slice *blocks[RUNS] = {0};
    size_t starts[RUNS] = {0}, ends[RUNS] = {0}, done = 0, count;
    int fault = PSS_OK;
    CHECK(pss_stream_create(RUNS, options, &stream) == PSS_OK);
    for (ptrdiff_t run; (run = pss_stream_hungry(stream)) != PSS_STREAM_FINISHED;) {
        if (run >= 0) {
            const pss_run *whole = &f->runs[run];
            size_t start = starts[run] = ends[run],
                   length = whole->count - start < BLOCK ? whole->count - start : BLOCK;
            pss_slice *keys = allocate(length, sizeof *keys);
            for (size_t i = 0; i < length; i++) keys[i] = whole->keys[start + i];
            pss_run block = {keys, whole->lcp ? whole->lcp + start : NULL, length};
            CHECK(pss_stream_feed(stream, length ? &block : NULL) == PSS_OK);
            free(blocks[run]);
            blocks[run] = keys, ends[run] += length;
            continue;
        }
        CHECK(pss_stream_feed(stream, NULL) == PSS_ERROR_NOT_HUNGRY);
        size_t room = f->in.count - done < 37 ? f->in.count - done : 37;
        int status = pss_stream_drain(stream, f->out + done, f->out_lcp + done, f->origins + done,
                                      room, &count);
        if (status != PSS_OK) fault = status;
        for (; count > 0; count--, done++)
            f->origins[done].position += starts[f->origins[done].run];
    }
    pss_stream_destroy(stream);
    for (int run = 0; run < RUNS; run++) free(blocks[run]);
    CHECK(done == f->in.count);
    return fault;
}

static void streams(fixture *f) {
    CHECK(streamed(f, NULL) == PSS_OK);
    check_merged(f, 1);
    pss_options options = PSS_OPTIONS_INIT;
    CHECK(pss_workspace_size(PSS_OPERATION_STREAM, RUNS, NULL, &options.workspace_size) == PSS_OK);
    char *memory = malloc(options.workspace_size + 1);
    options.workspace = memory + 1;
    CHECK(streamed(f, &options) == PSS_OK);
    check_merged(f, 1);

    pss_stream *stream;
    options.workspace_size--;
    CHECK(pss_stream_create(RUNS, &options, &stream) == PSS_ERROR_NO_MEMORY && stream == NULL);
    options = (pss_options){.size = sizeof options, .limit = 5};
    CHECK(pss_stream_create(RUNS, &options, &stream) == PSS_ERROR_UNSUPPORTED_OPTION);
    CHECK(pss_stream_create(0, NULL, &stream) == PSS_OK &&
          pss_stream_hungry(stream) == PSS_STREAM_FINISHED);
    pss_stream_destroy(stream);
    free(memory);
}

static void faults(fixture *f) {
    pss_options options = {.size = sizeof options, .threads = 2, .origins = f->origins};
    f->lcp[50] = SIZE_MAX;
    CHECK(pss_merge(f->runs, RUNS, f->out, f->out_lcp, &options) == PSS_ERROR_WRONG_LCP);
    check_merged(f, 1);
    CHECK(streamed(f, NULL) == PSS_ERROR_WRONG_LCP);
    check_merged(f, 1);

    f->runs[1].lcp = NULL;
    options.flags = PSS_DESCENDING;
    CHECK(pss_merge(f->runs, RUNS, f->out, NULL, &options) == PSS_ERROR_RUN_ORDER);
    check_merged(f, 0);

    options.flags = PSS_IGNORE_ASCII_CASE;
    CHECK(pss_merge(f->runs, RUNS, f->out, NULL, &options) == PSS_ERROR_UNSUPPORTED_OPTION);
    f->keys[f->in.count - 1] = (pss_slice){NULL, 1};
    CHECK(pss_merge(f->runs, RUNS, f->out, NULL, NULL) == PSS_ERROR_NULL_STRING);
    CHECK(pss_merge(&(pss_run){NULL, NULL, 1}, 1, f->out, NULL, NULL) == PSS_ERROR_NULL_ARRAY);
    CHECK(pss_merge(NULL, 0, NULL, NULL, NULL) == PSS_OK && f->out[0].data == NULL);
}

int main(void) {
    fixture f = make_runs(100000);
    in_memory(&f);
    streams(&f);
    faults(&f);
    free(f.keys), free(f.out), free(f.lcp), free(f.out_lcp), free(f.origins);
    free_input(&f.in);
    return 0;
}

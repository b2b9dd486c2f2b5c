/*
 * pss: a parallel string sorter.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Generated from the Rust source; `PSS_UPDATE_HEADER=1 cargo test -p pss-ffi header` rewrites it.
 *
 * Order.      Strings are ordered by unsigned bytes, as by strcmp and memcmp, with a prefix first.
 * Errors.     A function returns PSS_OK or a PSS_ERROR_ code, which pss_strerror explains. An
 *             invalid argument leaves every array untouched. After any other error the array to
 *             sort holds the same items in some order, and other outputs are unspecified.
 * NULL.       An array may be NULL if its count is 0. `lcp` and `options` may always be NULL.
 * Ownership.  The library borrows its arguments until the call returns. It writes to no string
 *             and reads no byte outside one. Nobody may change the strings meanwhile, nor use
 *             the array to sort, whose items are in transit.
 * Threads.    Any number of calls may run at once. A call leaves no thread behind.
 * Callbacks.  They must return: no exception and no longjmp may leave one.
 */

#ifndef PSS_H
#define PSS_H

#include <stddef.h>
#include <stdint.h>

/**
 * Initialisers that set the size of a struct, and make every other field zero.
 */
#ifdef __cplusplus
#define PSS_SIZED_INIT_(type) ([] { type value_ = {}; value_.size = sizeof value_; return value_; }())
#else
#define PSS_SIZED_INIT_(type) {.size = sizeof(type)}
#endif
#define PSS_OPTIONS_INIT PSS_SIZED_INIT_(pss_options)
#define PSS_STATS_INIT PSS_SIZED_INIT_(pss_stats)

/* Arrow's own header, which may come before or after this one, defines these. */
struct ArrowSchema;
struct ArrowArray;
struct ArrowArrayStream;

/**
 * Sample sort in place, which adapts each step to its sample. The default.
 */
#define PSS_ALGORITHM_AUTO 0

/**
 * The paper's pS5, with interleaved descents and one equality test at the leaf.
 */
#define PSS_ALGORITHM_S5_UNROLL 1

/**
 * The paper's pS5, with an equality test at each node.
 */
#define PSS_ALGORITHM_S5_EQUAL 2

/**
 * Parallel caching multikey quicksort.
 */
#define PSS_ALGORITHM_MKQS_CACHED 3

/**
 * Parallel MSD radix sort, a byte at a time.
 */
#define PSS_ALGORITHM_RADIX8 4

/**
 * Parallel MSD radix sort that takes two bytes at a time from the largest sets.
 */
#define PSS_ALGORITHM_RADIX16 5

/**
 * Plain multikey quicksort, on the calling thread and with no workspace.
 */
#define PSS_ALGORITHM_MKQS 6

/**
 * Trie sample sort, whose splitters are as long as it takes to tell them apart.
 */
#define PSS_ALGORITHM_TRIE 7

/**
 * A flag for a collation: several threads may call its function at once. Otherwise only the calling
 * thread does.
 */
#define PSS_COLLATION_THREAD_SAFE (1 << 0)

/**
 * A flag: leave the CPU's optional vector instructions unused.
 */
#define PSS_PORTABLE (1 << 0)

/**
 * A flag: equal keys keep their order. An argsort always does this. A sort of C strings needs a
 * copy of each pointer and eight bytes more; without that memory it is many times slower.
 */
#define PSS_STABLE (1 << 1)

/**
 * A flag: the largest key comes first. That changes neither stability nor where nulls go.
 */
#define PSS_DESCENDING (1 << 2)

/**
 * A flag for an argsort: nulls come first.
 */
#define PSS_NULLS_FIRST (1 << 3)

/**
 * A flag: `A` to `Z` count as `a` to `z`, as in SQLite's NOCASE. LCP values and groups follow suit.
 */
#define PSS_IGNORE_ASCII_CASE (1 << 4)

/**
 * A flag for an argsort: `order` already holds `row_count` rows, and only those are sorted. Rows
 * with equal keys keep the order that they were given in. Outputs have `row_count` elements.
 */
#define PSS_GIVEN_ROWS (1 << 5)

/**
 * A flag for a `pss_sort_key`: a dictionary is ordered by its indices, as an ordered categorical or an enum is, and
 * not by its values. An index must then mean the same in all batches.
 */
#define PSS_BY_INDEX (1 << 6)

/**
 * Success.
 */
#define PSS_OK 0

/**
 * An array is NULL, and its count is not 0.
 */
#define PSS_ERROR_NULL_ARRAY 1

/**
 * One of the strings is NULL.
 */
#define PSS_ERROR_NULL_STRING 2

/**
 * The number of threads is negative.
 */
#define PSS_ERROR_THREADS 3

/**
 * A count or a size is larger than any array in memory can be.
 */
#define PSS_ERROR_COUNT 4

/**
 * The `size` field of a struct makes no sense.
 */
#define PSS_ERROR_STRUCT_SIZE 5

/**
 * The options set a field that this version does not know.
 */
#define PSS_ERROR_UNKNOWN_FIELD 6

/**
 * The options set a flag that this version does not know.
 */
#define PSS_ERROR_UNKNOWN_FLAG 7

/**
 * The options name an algorithm that this version does not know.
 */
#define PSS_ERROR_UNKNOWN_ALGORITHM 8

/**
 * A fault in the library.
 */
#define PSS_ERROR_INTERNAL 9

/**
 * The progress callback stopped the call.
 */
#define PSS_ERROR_CANCELLED 10

/**
 * Only one of `allocate` and `release` is set.
 */
#define PSS_ERROR_ALLOCATOR 11

/**
 * The operation is not a `PSS_OPERATION_` value that this version knows.
 */
#define PSS_ERROR_UNKNOWN_OPERATION 12

/**
 * The options set something that this function cannot honour.
 */
#define PSS_ERROR_UNSUPPORTED_OPTION 13

/**
 * The width of an offset is neither 4 nor 8 bytes.
 */
#define PSS_ERROR_OFFSET_WIDTH 14

/**
 * The column's offsets decrease, or are negative.
 */
#define PSS_ERROR_OFFSETS_DECREASE 15

/**
 * An offset lies past the end of the column's bytes.
 */
#define PSS_ERROR_OFFSET_PAST_END 16

/**
 * A view points outside the column's buffers.
 */
#define PSS_ERROR_VIEW_OUT_OF_RANGE 17

/**
 * A dictionary index is out of range.
 */
#define PSS_ERROR_INDEX_OUT_OF_RANGE 18

/**
 * One of the given rows is not in the column.
 */
#define PSS_ERROR_ROW_OUT_OF_RANGE 19

/**
 * The Arrow type is not one that this function can sort.
 */
#define PSS_ERROR_ARROW_TYPE 20

/**
 * The Arrow schema or array has been released.
 */
#define PSS_ERROR_ARROW_RELEASED 21

/**
 * The Arrow array has a negative size, or lacks a buffer or field that its type needs.
 */
#define PSS_ERROR_ARROW_MALFORMED 22

/**
 * A run is out of order.
 */
#define PSS_ERROR_RUN_ORDER 23

/**
 * A run's LCP value is wrong.
 */
#define PSS_ERROR_WRONG_LCP 24

/**
 * The stream was fed when it was not hungry.
 */
#define PSS_ERROR_NOT_HUNGRY 25

/**
 * There is not enough memory for a stream, a collation's keys or a list of batches.
 */
#define PSS_ERROR_NO_MEMORY 26

/**
 * A key has an extension type whose order is not known to be that of its storage.
 */
#define PSS_ERROR_ARROW_EXTENSION 27

/**
 * A key names a column that the schema lacks.
 */
#define PSS_ERROR_NO_SUCH_COLUMN 28

/**
 * A batch does not fit the schema, or has a child that is too short.
 */
#define PSS_ERROR_BATCH_MISMATCH 29

/**
 * The ends of the column's runs do not ascend to its last row.
 */
#define PSS_ERROR_RUN_ENDS 30

/**
 * The collation has no function, or its function failed.
 */
#define PSS_ERROR_COLLATION 31

/**
 * The buffer is too small for the keys of even one row.
 */
#define PSS_ERROR_BUFFER_TOO_SMALL 32

/**
 * The Arrow stream failed. Its get_last_error may say why.
 */
#define PSS_ERROR_ARROW_STREAM 33

/**
 * From `pss_stream_hungry`: there are results to drain.
 */
#define PSS_STREAM_READY -1

/**
 * From `pss_stream_hungry`: every run has ended, and every result has been drained.
 */
#define PSS_STREAM_FINISHED -2

/**
 * The version of this header.
 */
#define PSS_VERSION_MAJOR 0

/**
 * See `PSS_VERSION_MAJOR`.
 */
#define PSS_VERSION_MINOR 1

/**
 * See `PSS_VERSION_MAJOR`.
 */
#define PSS_VERSION_PATCH 0

/**
 * For `pss_workspace_size`: `pss_sort_with`.
 */
#define PSS_OPERATION_SORT 0

/**
 * For `pss_workspace_size`: `pss_sort_slices`.
 */
#define PSS_OPERATION_SORT_SLICES 1

/**
 * For `pss_workspace_size`: `pss_argsort` and `pss_argsort_arrow`.
 */
#define PSS_OPERATION_ARGSORT 2

/**
 * For `pss_workspace_size`: `pss_merge`. The count is that of the runs.
 */
#define PSS_OPERATION_MERGE 3

/**
 * For `pss_workspace_size`: `pss_stream_create`. The count is that of the runs.
 */
#define PSS_OPERATION_STREAM 4

/**
 * For `pss_workspace_size`: `pss_argsort_batches` and `pss_encode_keys`. The count is that of the rows to sort, and
 * the options must give `batch_count` and `key_count`.
 */
#define PSS_OPERATION_ARGSORT_BATCHES 5

/**
 * A merge of runs that are too large for memory. The host does the I/O: it feeds a block of a run
 * whenever the stream is hungry for one, and drains results in between. The order is that of
 * `pss_merge`. One thread at a time may use a stream.
 */
typedef struct pss_stream pss_stream;

/**
 * What a call did. Initialise it with `PSS_STATS_INIT`. The counts describe this version's
 * methods, and vary from run to run.
 */
typedef struct pss_stats {
    /**
     * The size of the caller's struct. No more is written; fields unknown here become zero.
     */
    size_t size;
    /**
     * The algorithm that ran. It is a leaner one than was asked for if memory was short. A
     * stable sort or a merge that had no memory at all gives `PSS_ALGORITHM_MKQS` too.
     */
    int algorithm;
    /**
     * The threads that took part, the calling one among them.
     */
    int threads;
    /**
     * The size of the workspace. Parts of it may never have been touched.
     */
    size_t workspace_bytes;
    /**
     * Sets that several threads split together.
     */
    size_t parallel_steps;
    /**
     * Sets that one thread split.
     */
    size_t sequential_steps;
    /**
     * Sets sorted in the cache.
     */
    size_t cached_sorts;
    /**
     * Sets small enough for the base case.
     */
    size_t base_cases;
    /**
     * Sets sorted by plain multikey quicksort.
     */
    size_t mkqs_sorts;
    /**
     * Sets put on the job queue.
     */
    size_t jobs_shared;
    /**
     * Times that the queue was full, so that a thread kept its jobs.
     */
    size_t queue_full;
} pss_stats;

/**
 * Work for one of the host's threads: see `submit` in `pss_options`.
 */
typedef void (*pss_work)(void *argument);

/**
 * Where a result of a merge came from.
 */
typedef struct pss_origin {
    /**
     * The index of its run.
     */
    size_t run;
    /**
     * Its index in that run; in a stream, in the run's present block.
     */
    size_t position;
} pss_origin;

/**
 * An order of strings, such as a locale's. Strings whose sort keys are equal tie.
 *
 * The keys count toward the memory limit, each with two words more than its bytes. If they do not fit,
 * the call returns `PSS_ERROR_NO_MEMORY`.
 */
typedef struct pss_collation {
    /**
     * Writes to `key` some bytes that order as the string should, as `strxfrm` and `ucol_getSortKey`
     * do, and returns how many those are. A negative result ends the call with `PSS_ERROR_COLLATION`.
     * The string has `size` bytes, and no NUL after them unless it was given as a C string.
     *
     * It is called once for each string, or for each value of a dictionary that has no more values than
     * there are rows to sort. If the result is not less than `capacity`, what was written does not count,
     * and it is called again with more room.
     */
    ptrdiff_t (*sort_key)(void *context,
                          const char *string,
                          size_t size,
                          uint8_t *key,
                          size_t capacity);
    /**
     * Passed to `sort_key`.
     */
    void *context;
    /**
     * 0 or `PSS_COLLATION_THREAD_SAFE`.
     */
    size_t flags;
} pss_collation;

/**
 * How to sort. Initialise it with `PSS_OPTIONS_INIT`; zero is the default of every field.
 */
typedef struct pss_options {
    /**
     * The size of the caller's struct. Fields beyond it take their defaults. Fields that this
     * version does not know must be zero.
     */
    size_t size;
    /**
     * The most threads to use, the calling one among them. 0 is the number of CPUs that the
     * process may use. Small inputs use fewer, and no call uses more than 256.
     */
    int threads;
    /**
     * A `PSS_ALGORITHM_` value.
     */
    int algorithm;
    /**
     * Flags, joined with `|`.
     */
    size_t flags;
    /**
     * If not NULL, a successful call fills this in.
     */
    struct pss_stats *stats;
    /**
     * If not 0, the most bytes of workspace. With less than it wants, a sort uses smaller
     * buffers, fewer threads and a leaner method, down to one that needs no memory at all.
     */
    size_t memory_limit;
    /**
     * If not NULL, memory to sort in, instead of allocating. It needs no alignment. Its size acts
     * as a limit; `pss_workspace_size` gives the size that a call would like.
     */
    void *workspace;
    /**
     * The size of `workspace`.
     */
    size_t workspace_size;
    /**
     * If not NULL, allocates the workspace. It may return NULL: the call then asks for less, and
     * in the end does without. A call holds one block at most, and more only for a
     * collation's keys. Runs on the calling thread only.
     */
    void *(*allocate)(void *context, size_t size);
    /**
     * Frees what `allocate` gave, before the call returns. Runs on the calling thread only.
     */
    void (*release)(void *context, void *memory, size_t size);
    /**
     * Passed to `allocate` and `release`.
     */
    void *allocator_context;
    /**
     * If not NULL, lends the host's threads, and the library starts none. It is called on the
     * calling thread, once for each further thread that is wanted. It returns 0 if the host will
     * call `work(argument)` exactly once, and anything else if never.
     *
     * That may happen on any thread and at any time, even after the sort has returned: the sort
     * waits only for work that has begun. The library must stay loaded until then.
     */
    int (*submit)(void *context, pss_work work, void *argument);
    /**
     * Passed to `submit`.
     */
    void *pool_context;
    /**
     * If not NULL, is called every few milliseconds or more often, on the calling thread only.
     * `done` is a rough figure that rises from 0 towards 1. Returning anything but 0 cancels the
     * call. A short call never polls it.
     */
    int (*progress)(void *context, double done);
    /**
     * Passed to `progress`.
     */
    void *progress_context;
    /**
     * If not 0, only this many results are wanted. The other items follow them in any order, and
     * their places in other outputs may hold anything.
     */
    size_t limit;
    /**
     * If not NULL, an output with an element for each item: 1 where a group of equal keys starts,
     * else 0. Nulls are one group.
     */
    uint8_t *group_starts;
    /**
     * See `PSS_GIVEN_ROWS`.
     */
    size_t row_count;
    /**
     * If not NULL, an output of `pss_merge` with an element for each result: where it came from.
     */
    struct pss_origin *origins;
    /**
     * If not NULL, the order for `pss_sort_with` and `pss_sort_slices`, which are then stable, and refuse `lcp` and
     * `PSS_IGNORE_ASCII_CASE`.
     */
    const struct pss_collation *collation;
    /**
     * If not NULL, the calls that take a `pss_sort_key` set this to the index of the key that their failure
     * concerns, and else to -1.
     */
    ptrdiff_t *failed_key;
    /**
     * For `PSS_OPERATION_ARGSORT_BATCHES`: the number of batches.
     */
    size_t batch_count;
    /**
     * For the same: the number of keys, and of all fields in those that are structs.
     */
    size_t key_count;
} pss_options;

/**
 * One key of a table's order. For a struct, what it says holds for each field too.
 */
typedef struct pss_sort_key {
    /**
     * A child of the batches; 0 if they are plain arrays.
     */
    size_t column;
    /**
     * Any of `PSS_DESCENDING`, `PSS_NULLS_FIRST`, `PSS_IGNORE_ASCII_CASE` and `PSS_BY_INDEX`.
     */
    size_t flags;
    /**
     * The order of its strings, or NULL for that of their bytes. It excludes `PSS_IGNORE_ASCII_CASE`.
     */
    const struct pss_collation *collation;
} pss_sort_key;

/**
 * A key of known length, which may hold any byte.
 */
typedef struct pss_slice {
    /**
     * Its first byte. It may be NULL if `size` is 0.
     */
    const void *data;
    /**
     * Its length in bytes.
     */
    size_t size;
} pss_slice;

/**
 * Keys in order.
 */
typedef struct pss_run {
    /**
     * The keys.
     */
    const struct pss_slice *keys;
    /**
     * Their LCP array, or NULL to have it worked out. Its first value is not used.
     */
    const size_t *lcp;
    /**
     * The number of keys.
     */
    size_t count;
} pss_run;

/**
 * What `pss_batches_read` has taken from a stream.
 */
typedef struct pss_batches {
    /**
     * Their type.
     */
    struct ArrowSchema *schema;
    /**
     * The batches.
     */
    struct ArrowArray *batches;
    /**
     * The number of batches.
     */
    size_t count;
    /**
     * The number of rows in all of them.
     */
    uint64_t rows;
    /**
     * For the library alone.
     */
    size_t capacity;
} pss_batches;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Puts the rows of a column in order: `order[0]` becomes the number of the first, and so on.
 *
 * Row `i` is the bytes from `offsets[i]` up to `offsets[i + 1]`. The `count + 1` offsets are
 * unsigned, and `offset_width` bytes wide: 4 or 8. If `validity` is not NULL, row `i` is null
 * when bit `i % 8` of `validity[i / 8]` is 0.
 *
 * The sort is stable, and nulls come last. `lcp` is as for `pss_sort_with`; a null shares
 * nothing. After an error other than an invalid argument, `order` holds the rows in some order,
 * or is untouched.
 *
 * Requires: `bytes` points to `size` bytes. `order` has room for `count` values, even with a limit.
 */
int pss_argsort(const void *bytes,
                size_t size,
                const void *offsets,
                size_t offset_width,
                const uint8_t *validity,
                size_t count,
                uint64_t *order,
                size_t *lcp,
                const struct pss_options *options);

/**
 * Like `pss_argsort`, for an array in the Arrow C data interface, which it never releases.
 *
 * The type is utf8 or binary, a large or a view form of those, fixed-size binary, or a
 * dictionary of any of these, which is sorted by its values. Rows count from the array's offset.
 *
 * Requires: `order` has room for `array->length` values.
 */
int pss_argsort_arrow(const struct ArrowSchema *schema,
                      const struct ArrowArray *array,
                      uint64_t *order,
                      size_t *lcp,
                      const struct pss_options *options);

/**
 * Puts the rows of a table in the order of its keys: `order[0]` becomes the number of the first, and so on.
 *
 * `batches` is an array of `batch_count` structs, each of the type `schema`: record batches, or chunks of one
 * column. Rows are numbered through them, from 0. The sort is stable.
 *
 * A key may be null, boolean, an integer, a float, a decimal, a date, a time, a timestamp, a duration,
 * string or binary in any layout, a struct of these, or a dictionary or run-end encoding of them. -0.0
 * equals 0.0, and all NaNs are equal and above infinity. Other columns may have any type.
 *
 * The options must set no direction, place for nulls, case or collation, which belong in the keys. Only a
 * cancelled call fails with `order` changed, and `failed_key` in the options tells which key a failure
 * concerns. The call takes at most 32 bytes a row or 1 MiB, beside any collation's keys. It cannot do
 * without about 130 bytes for each batch and key.
 *
 * Requires: `order` has room for a value for each row, even with a limit.
 */
int pss_argsort_batches(const struct ArrowSchema *schema,
                        const struct ArrowArray *batches,
                        size_t batch_count,
                        const struct pss_sort_key *keys,
                        size_t key_count,
                        uint64_t *order,
                        const struct pss_options *options);

/**
 * Writes the keys of some rows as byte strings, whose plain order is that of `pss_argsort_batches`. So
 * `pss_merge` and `pss_stream` can merge sorted runs of tables that have the same types and keys.
 *
 * It fills `bytes` with the strings of as many of the `rows` as fit, points `out` to them, and sets
 * `*count` to their number. If not even the first fits, it returns `PSS_ERROR_BUFFER_TOO_SMALL`. It works
 * on the calling thread, and refuses a limit, groups and `PSS_GIVEN_ROWS`.
 *
 * These bytes serve one run of a program. They are no format to keep: any release may change them.
 *
 * Requires: `rows` and `out` have `row_count` elements. `bytes` has room for `size` bytes.
 */
int pss_encode_keys(const struct ArrowSchema *schema,
                    const struct ArrowArray *batches,
                    size_t batch_count,
                    const struct pss_sort_key *keys,
                    size_t key_count,
                    const uint64_t *rows,
                    size_t row_count,
                    void *bytes,
                    size_t size,
                    struct pss_slice *out,
                    size_t *count,
                    const struct pss_options *options);

/**
 * Merges sorted runs into `out`. Of equal keys, those from earlier runs come first.
 *
 * `lcp` is as for `pss_sort_with`, and `origins` in the options tells where each result came
 * from. With `PSS_DESCENDING`, the runs must descend too. An algorithm, a limit, groups, a
 * collation and the flags for nulls, rows and case are refused. There may be up to 16,777,215 runs.
 *
 * If a run is out of order or an LCP value is wrong, `out` still gets each key once; where the
 * merge sees such a fault, it returns `PSS_ERROR_RUN_ORDER` or `PSS_ERROR_WRONG_LCP`.
 *
 * Requires: `out` has room for the keys of all runs, and overlaps none of them.
 */
int pss_merge(const struct pss_run *runs,
              size_t run_count,
              struct pss_slice *out,
              size_t *lcp,
              const struct pss_options *options);

/**
 * Reads an Arrow C stream to its end, for `pss_argsort_batches`. It copies no data, and does not release the
 * stream.
 *
 * Call `pss_batches_release` afterwards, even if this fails: `out` then has what was read so far.
 *
 * Requires: `stream` points to a stream, and `out` to a `pss_batches`, which need not be initialised.
 */
int pss_batches_read(struct ArrowArrayStream *stream,
                     struct pss_batches *out);

/**
 * Releases the schema and each batch that has not been released or moved, and leaves `batches` empty.
 *
 * Requires: `batches` is NULL, or is as `pss_batches_read` or this function has left it.
 */
void pss_batches_release(struct pss_batches *batches);

/**
 * Sorts `count` NUL-terminated strings, by moving the pointers.
 *
 * It uses up to `threads` threads, the calling one among them. 0 is the number of CPUs that the
 * process may use.
 *
 * Requires: `strings` points to `count` pointers, and each of those to a NUL-terminated string.
 */
int pss_sort(char **strings, size_t count, int threads);

/**
 * Like `pss_sort`, with options.
 *
 * If `lcp` is not NULL, `lcp[0]` becomes 0, and `lcp[i]` the length of the prefix that results
 * `i - 1` and `i` share.
 *
 * Requires: As for `pss_sort`. `lcp` is NULL or has room for `count` values.
 */
int pss_sort_with(char **strings, size_t count, size_t *lcp, const struct pss_options *options);

/**
 * Like `pss_sort_with`, for keys of known length.
 *
 * Requires: `keys` points to `count` slices, and each of those to its `size` bytes.
 */
int pss_sort_slices(struct pss_slice *keys,
                    size_t count,
                    size_t *lcp,
                    const struct pss_options *options);

/**
 * A sentence that names the cause of `code`. The string is static, and never NULL.
 */
const char *pss_strerror(int code);

/**
 * Sets `*stream` to a new stream of `run_count` runs, or to NULL on failure.
 *
 * It takes about 64 bytes a run, from the options' workspace or allocator if they have one; that
 * must then last until `pss_stream_destroy`. It works on the calling thread, and honours
 * `PSS_DESCENDING`. It refuses what `pss_merge` does, and `origins`, `stats` and `progress`.
 *
 * Requires: `stream` points to a pointer.
 */
int pss_stream_create(size_t run_count,
                      const struct pss_options *options,
                      struct pss_stream **stream);

/**
 * Frees a stream, finished or not. NULL is allowed.
 *
 * Requires: `stream` came from `pss_stream_create`, and is not used again.
 */
void pss_stream_destroy(struct pss_stream *stream);

/**
 * The run whose next block must be fed now, or `PSS_STREAM_READY`, or `PSS_STREAM_FINISHED`. At
 * first, the stream is hungry for each run in turn.
 *
 * Requires: `stream` came from `pss_stream_create`. NULL counts as finished.
 */
ptrdiff_t pss_stream_hungry(const struct pss_stream *stream);

/**
 * Gives the hungry run its next block. NULL, or a count of 0, ends the run.
 *
 * The struct is copied. Its arrays and the keys' bytes must stay as they are until the call that
 * feeds this run's next block has returned; then they may be reused. So a run needs two buffers.
 *
 * Requires: `stream` came from `pss_stream_create`.
 */
int pss_stream_feed(struct pss_stream *stream, const struct pss_run *block);

/**
 * Writes up to `capacity` results, fewer if the stream gets hungry, and sets `*count` to how many.
 * Their keys point into the blocks, so use them before the next `pss_stream_feed`.
 *
 * `lcp` and `origins` may be NULL. Each LCP value is relative to the result before it, across
 * calls. A fault that has shown in a run is returned once, with a count of 0; the stream can go
 * on, and still gives each key once.
 *
 * Requires: `stream` came from `pss_stream_create`. Each array has room for `capacity` elements.
 */
int pss_stream_drain(struct pss_stream *stream,
                     struct pss_slice *out,
                     size_t *lcp,
                     struct pss_origin *origins,
                     size_t capacity,
                     size_t *count);

/**
 * The version of the library, as "MAJOR.MINOR.PATCH". The string is static.
 */
const char *pss_version(void);

/**
 * Sets `*size` to the size of workspace with which an operation on `count` items runs as
 * `options` ask, with or without an LCP array. Add room for any collation's keys.
 *
 * Requires: `size` points to a `size_t`.
 */
int pss_workspace_size(int operation,
                       size_t count,
                       const struct pss_options *options,
                       size_t *size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PSS_H */

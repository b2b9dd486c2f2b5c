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
 *             and reads no byte outside one. Nobody may change the strings meanwhile.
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
 * A flag: leave the CPU's optional vector instructions unused.
 */
#define PSS_PORTABLE (1 << 0)

/**
 * For `pss_workspace_size`: `pss_sort_with`.
 */
#define PSS_OPERATION_SORT 0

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
 * The count is larger than any array in memory can be.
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
 * What a call did. Initialise it with `PSS_STATS_INIT`. The counts describe this version's
 * methods, and vary from run to run.
 */
typedef struct pss_stats {
    /**
     * The size of the caller's struct. No more is written; fields unknown here become zero.
     */
    size_t size;
    /**
     * The algorithm that ran. It is a leaner one than was asked for if memory was short.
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
     * Sets sorted by insertion.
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
     * in the end does without. A call holds one block at most. Runs on the calling thread only.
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
     * If not NULL, is called about every millisecond or more often, on the calling thread only.
     * `done` is a rough figure that rises from 0 towards 1. Returning anything but 0 cancels the
     * call. A short call never polls it.
     */
    int (*progress)(void *context, double done);
    /**
     * Passed to `progress`.
     */
    void *progress_context;
} pss_options;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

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
 * Sets `*size` to the size of workspace with which an operation on `count` items runs as
 * `options` ask, with or without an LCP array.
 *
 * Requires: `size` points to a `size_t`.
 */
int pss_workspace_size(int operation,
                       size_t count,
                       const struct pss_options *options,
                       size_t *size);

/**
 * A sentence that names the cause of `code`. The string is static, and never NULL.
 */
const char *pss_strerror(int code);

/**
 * The version of the library, as "MAJOR.MINOR.PATCH". The string is static.
 */
const char *pss_version(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* PSS_H */

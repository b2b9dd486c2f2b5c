/* Sorted runs in a temporary file, and their merge. */
#ifndef PG_PSS_RUNS_H
#define PG_PSS_RUNS_H

#include "storage/buffile.h"

#include "record.h"

/* Each run is its records, one after another. So is the file. */
typedef struct Runs {
    BufFile *file; /* NULL until the first record */
    int64 size, records;
    int64 *ends; /* of each run */
    Size count, capacity;
} Runs;

typedef struct Merge Merge;

/* These allocate in the current context. */
extern void runs_write(Runs *runs, const Record *record);
extern void runs_end_run(Runs *runs);
extern void runs_close(Runs *runs);

/* Merges until one more merge in `memory` bytes can take all runs. Returns the most bytes that were
 * on disk. */
extern int64 runs_reduce(Runs *runs, Size memory);

/* A merge of `count` runs from `first` on, in about `memory` bytes. */
extern Merge *merge_begin(Runs *runs, Size first, Size count, Size memory);

/* The next record, or NULL. It stays valid through one more call. */
extern const Record *merge_next(Merge *merge);

extern void merge_end(Merge *merge);

#endif

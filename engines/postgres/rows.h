/* Takes in rows, and gives them back in the order of their keys, from memory or from disk. */
#ifndef PG_PSS_ROWS_H
#define PG_PSS_ROWS_H

#include "batch.h"
#include "keys.h"
#include "runs.h"

typedef struct Rows {
    MemoryContext context;
    MemoryContext row_context; /* for whatever the server's functions leave behind */
    Size memory;               /* work_mem, in bytes */
    int threads;
    Clause clause;
    Batch batch;
    Runs runs;
    int64 count;
    bool any_is_cut;

    /* The records in order: the next, its place, and the merge that they come from, if any. */
    const Record *next;
    int64 place;
    Merge *merge;
} Rows;

extern Rows *rows_begin(const Sort *plan, int threads, MemoryContext parent);
extern void rows_end(Rows *rows);

/* Returns false, and has not taken the row, if it gets no key. */
extern bool rows_add(Rows *rows, TupleTableSlot *slot);

/* Readies the rows to be taken. Returns the most bytes that they took: on disk if there are runs,
 * or else in memory. */
extern int64 rows_sort(Rows *rows);

extern void rows_rewind(Rows *rows);

/* What they leave of work_mem while they are taken. It is at least a quarter. */
extern Size rows_spare_memory(const Rows *rows);

/* Returns the next record. It stays valid until the next call. */
static inline const Record *rows_take(Rows *rows) {
    const Record *record = rows->next;
    rows->place++;
    if (rows->merge) rows->next = merge_next(rows->merge);
    else rows->next = rows->place < rows->count ? batch_get(&rows->batch, rows->place) : NULL;
    return record;
}

static inline TupleTableSlot *store_record(const Record *record, TupleTableSlot *slot) {
    return ExecStoreMinimalTuple(tuple_of(record), slot, false);
}

#endif

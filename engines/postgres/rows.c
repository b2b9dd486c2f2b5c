#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "rows.h"

/* What the records get, or the buffers of a merge. The rest is for sorting them, and later their
 * ties. */
static Size for_records(const Rows *rows) { return rows->memory / 4 * 3; }

Size rows_spare_memory(const Rows *rows) {
    return rows->memory -
           (rows->merge ? for_records(rows) : Min(rows->batch.held, for_records(rows)));
}

Rows *rows_begin(const Sort *plan, int threads, MemoryContext parent) {
    MemoryContext context = AllocSetContextCreate(parent, "pg_pss", ALLOCSET_DEFAULT_SIZES);
    MemoryContext before = MemoryContextSwitchTo(context);
    Rows *rows = palloc(sizeof(Rows));
    *rows = (Rows){.context = context, .memory = (Size)work_mem * 1024, .threads = threads};
    rows->row_context = AllocSetContextCreate(context, "pg_pss row", ALLOCSET_DEFAULT_SIZES);
    clause_init(&rows->clause, plan);
    batch_init(&rows->batch, for_records(rows));
    MemoryContextSwitchTo(before);
    return rows;
}

void rows_end(Rows *rows) {
    if (rows->merge) merge_end(rows->merge);
    runs_close(&rows->runs);
    MemoryContextDelete(rows->context);
}

/* Returns the most memory that the batch has taken. */
static Size sort_batch(Rows *rows) {
    return rows->batch.held + batch_sort(&rows->batch, rows->threads, rows->memory / 5);
}

static void spill(Rows *rows) {
    MemoryContext before = MemoryContextSwitchTo(rows->context);
    sort_batch(rows);
    for (Size place = 0; place < rows->batch.count; place++) {
        CHECK_FOR_INTERRUPTS();
        runs_write(&rows->runs, batch_get(&rows->batch, place));
    }
    runs_end_run(&rows->runs);
    batch_clear(&rows->batch);
    MemoryContextSwitchTo(before);
}

static void add_record(Rows *rows, const Clause *clause, MinimalTuple tuple) {
    Size offset = tuple_offset(clause->size), size = offset + MAXALIGN(tuple->t_len);
    Record *record;
    while (!(record = batch_add(&rows->batch, size, clause->size))) spill(rows);
    /* The padding may go to disk. */
    memset((char *)record + offset - MAXIMUM_ALIGNOF, 0, MAXIMUM_ALIGNOF);
    memset((char *)record + size - MAXIMUM_ALIGNOF, 0, MAXIMUM_ALIGNOF);
    *record = (Record){.size = size, .key_size = clause->size, .is_cut = clause->is_cut};
    memcpy(record->key, clause->key, clause->size);
    memcpy(tuple_of(record), tuple, tuple->t_len);
    rows->any_is_cut |= clause->is_cut;
    rows->count++;
}

bool rows_add(Rows *rows, TupleTableSlot *slot) {
    MemoryContext before = MemoryContextSwitchTo(rows->row_context);
    bool has_key = clause_encode(&rows->clause, slot), is_a_copy;
    if (has_key) add_record(rows, &rows->clause, ExecFetchSlotMinimalTuple(slot, &is_a_copy));
    MemoryContextSwitchTo(before);
    MemoryContextReset(rows->row_context);
    return has_key;
}

int64 rows_sort(Rows *rows) {
    int64 bytes;
    if (rows->runs.count == 0) {
        bytes = (int64)sort_batch(rows);
    } else {
        MemoryContext before = MemoryContextSwitchTo(rows->context);
        if (rows->batch.count > 0) spill(rows);
        batch_release(&rows->batch);
        bytes = runs_reduce(&rows->runs, for_records(rows));
        MemoryContextSwitchTo(before);
    }
    rows_rewind(rows);
    return bytes;
}

void rows_rewind(Rows *rows) {
    MemoryContext before = MemoryContextSwitchTo(rows->context);
    if (rows->merge) merge_end(rows->merge);
    rows->merge =
        rows->runs.count ? merge_begin(&rows->runs, 0, rows->runs.count, for_records(rows)) : NULL;
    rows->place = -1;
    rows_take(rows);
    MemoryContextSwitchTo(before);
}

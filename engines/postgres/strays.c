/*
 * strxfrm has been known to disagree with strcoll, which is what the server goes by. In glibc 2.36
 * it does so for a few strings that differ in their spaces. So the records are first read in trial,
 * and the server compares each with the last one that it has accepted. A row that does not come
 * after that is a stray. The accepted rows are then in the server's order, whatever their keys. The
 * server sorts the strays, and the output merges the two.
 *
 * Rows with one key have the same strings. So they stray together, and no stray ties with an
 * accepted row.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "strays.h"

/* If more than one row in so many strays, the server may as well sort all. */
#define ROWS_A_STRAY 8

static bool precedes(Rows *rows, TupleTableSlot *first, TupleTableSlot *second) {
    MemoryContext before = MemoryContextSwitchTo(rows->row_context);
    bool result = clause_precedes(&rows->clause, first, second);
    MemoryContextSwitchTo(before);
    MemoryContextReset(rows->row_context);
    return result;
}

/* Their sort and their places each get a quarter of the spare memory. */
static bool add_next(Strays *strays, Rows *rows, SortState *node) {
    Size memory = rows_spare_memory(rows) / 4;
    int64 most = Min(rows->count / ROWS_A_STRAY, (int64)(memory / sizeof(int64)));
    if (strays->count == most) return false;
    if (!strays->sort) {
        strays->sort = stock_begin(node, 0, memory, TUPLESORT_NONE);
        strays->places = MemoryContextAllocHuge(rows->context, most * sizeof(int64));
    }
    strays->places[strays->count++] = rows->place;
    tuplesort_puttupleslot(strays->sort, store_record(rows->next, strays->pair[1]));
    return true;
}

bool strays_find(Strays *strays, Rows *rows, SortState *node) {
    TupleTableSlot *accepted = strays->pair[0];
    bool has_room = true, is_astray = false;
    for (const Record *record; has_room && (record = rows_take(rows)) && rows->next;) {
        CHECK_FOR_INTERRUPTS();
        if (!have_one_key(record, rows->next)) {
            if (!is_astray) store_record(record, accepted);
            is_astray = !precedes(rows, accepted, store_record(rows->next, strays->pair[1]));
            /* It must now outlast its record. */
            if (is_astray) ExecMaterializeSlot(accepted);
        }
        if (is_astray) has_room = add_next(strays, rows, node);
    }
    rows_rewind(rows);
    if (has_room && strays->sort) tuplesort_performsort(strays->sort);
    return has_room;
}

TupleTableSlot *strays_next(Strays *strays, Rows *rows) {
    for (; strays->skipped < strays->count && strays->places[strays->skipped] == rows->place;
         strays->skipped++)
        rows_take(rows);
    if (!strays->is_fetched) tuplesort_gettupleslot(strays->sort, true, false, strays->slot, NULL);
    strays->is_fetched =
        TupIsNull(strays->slot) ||
        (rows->next && !precedes(rows, strays->slot, store_record(rows->next, strays->pair[1])));
    return strays->is_fetched ? NULL : strays->slot;
}

void strays_end(Strays *strays) {
    ExecClearTuple(strays->slot);
    ExecClearTuple(strays->pair[0]);
    ExecClearTuple(strays->pair[1]);
    if (strays->sort) tuplesort_end(strays->sort);
    *strays = (Strays){.slot = strays->slot, .pair = {strays->pair[0], strays->pair[1]}};
}

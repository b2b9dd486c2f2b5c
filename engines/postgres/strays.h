/* Checks an order that relies on libc's strxfrm, and mends it. */
#ifndef PG_PSS_STRAYS_H
#define PG_PSS_STRAYS_H

#include "rows.h"
#include "stock.h"

typedef struct Strays {
    Tuplesortstate *sort; /* NULL if there are none */
    int64 *places;        /* where they are among the records */
    int64 count, skipped;
    bool is_fetched; /* whether the next of them is in `slot` */

    /* The caller provides these, and they last from one scan to the next. */
    TupleTableSlot *slot, *pair[2];
} Strays;

/* Finds and sorts the strays, and rewinds the rows. Returns false if there are too many. */
extern bool strays_find(Strays *strays, Rows *rows, SortState *node);

/* The stray that is due before the next record, or NULL. It passes over the records of strays. */
extern TupleTableSlot *strays_next(Strays *strays, Rows *rows);

extern void strays_end(Strays *strays);

#endif

/* Turns a row's sort columns into one string of bytes, whose plain order is the clause's. */
#ifndef PG_PSS_KEYS_H
#define PG_PSS_KEYS_H

#include "executor/tuptable.h"
#include "nodes/plannodes.h"

typedef struct Field Field;

typedef struct Clause {
    int count; /* the leading columns that have a form in bytes */
    Field *fields;
    bool is_distrusted; /* whether the bytes rely on libc's strxfrm, and must be checked */

    /* The latest key. */
    char *key;
    Size size, limit;
    bool is_cut;
} Clause;

/* Allocates in the current context. */
extern void clause_init(Clause *clause, const Sort *plan);

/* Makes the key of a row. Returns false if the server's own sort would now be the better one. */
extern bool clause_encode(Clause *clause, TupleTableSlot *slot);

/* Whether the server's comparator puts `first` strictly before `second`, by the leading columns. */
extern bool clause_precedes(Clause *clause, TupleTableSlot *first, TupleTableSlot *second);

#endif

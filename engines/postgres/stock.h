/* The server's own sort of a node's rows. */
#ifndef PG_PSS_STOCK_H
#define PG_PSS_STOCK_H

#include "executor/executor.h"
#include "utils/tuplesort.h"

/* It sorts by the clause's columns from `first` on, and lasts until the query ends unless it is
 * ended sooner. */
static inline Tuplesortstate *stock_begin(SortState *node, int first, Size memory, int options) {
    const Sort *plan = (const Sort *)node->ss.ps.plan;
    MemoryContext before = MemoryContextSwitchTo(node->ss.ps.state->es_query_cxt);
    Tuplesortstate *sort = tuplesort_begin_heap(
        ExecGetResultType(outerPlanState(node)), plan->numCols - first, plan->sortColIdx + first,
        plan->sortOperators + first, plan->collations + first, plan->nullsFirst + first,
        (int)(memory / 1024), NULL, options);
    MemoryContextSwitchTo(before);
    return sort;
}

#endif

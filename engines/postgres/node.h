/* A Sort node that pss runs. */
#ifndef PG_PSS_NODE_H
#define PG_PSS_NODE_H

#include "nodes/execnodes.h"
#include "utils/tuplesort.h"

/* Has pss run a node that has not started yet, on up to so many threads. */
extern void node_take_over(SortState *node, int threads);

/* Frees all that pss holds for a node that will not run again. Any other node is left alone. */
extern void node_finish(SortState *node);

/*
 * What a sort by pss took, in this process or in a parallel worker; NULL if there was none. It is
 * in the server's own struct, with no method, which makes the server pass over it.
 */
#define THIS_PROCESS (-1)
extern const TuplesortInstrumentation *node_usage(const SortState *node, int worker);

#endif

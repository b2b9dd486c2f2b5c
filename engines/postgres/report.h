/* Tells the user which nodes pss has sorted. */
#ifndef PG_PSS_REPORT_H
#define PG_PSS_REPORT_H

#include "nodes/execnodes.h"

extern void report_init(void);

/* For a node that has finished. */
extern void report_node(const SortState *node);

#endif

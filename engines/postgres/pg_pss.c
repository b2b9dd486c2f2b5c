/*
 * pg_pss runs PostgreSQL's Sort nodes with pss. This file has its settings, and finds the nodes:
 * once the executor has built a query's tree, and again when the query has finished. No plan is
 * changed.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "executor/executor.h"
#include "fmgr.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "utils/guc.h"

#include "node.h"
#include "report.h"

PG_MODULE_MAGIC;

#if PG_VERSION_NUM < 160000
void _PG_init(void);
#endif

static bool is_enabled = true;
static int most_threads = 2;
static int least_rows = 200;

static ExecutorStart_hook_type next_start_hook;
static ExecutorFinish_hook_type next_finish_hook;

/* `processes` points to how many may run this part of the plan at once. */
static bool take_over_sorts(PlanState *state, void *processes) {
    /* A worker is not told how many others there are, so all count on the most. */
    int with_workers = 1 + max_parallel_workers_per_gather;
    if (IsA(state, GatherState) || IsA(state, GatherMergeState)) processes = &with_workers;
    /* Random access is for going backwards, back to a mark, or back to the start. */
    if (IsA(state, SortState) && !((SortState *)state)->randomAccess &&
        state->plan->plan_rows >= least_rows)
        node_take_over((SortState *)state, Max(most_threads / *(int *)processes, 1));
    return planstate_tree_walker(state, take_over_sorts, processes);
}

static bool finish_sorts(PlanState *state, void *unused) {
    if (IsA(state, SortState)) {
        node_finish((SortState *)state);
        report_node((SortState *)state);
    }
    return planstate_tree_walker(state, finish_sorts, unused);
}

static void start_query(QueryDesc *query, int flags) {
    (next_start_hook ? next_start_hook : standard_ExecutorStart)(query, flags);
    int processes = IsParallelWorker() ? 1 + max_parallel_workers_per_gather : 1;
    if (is_enabled && !(flags & EXEC_FLAG_EXPLAIN_ONLY))
        take_over_sorts(query->planstate, &processes);
}

/* After an error this is not called. The server then frees the query's memory and its files itself.
 */
static void finish_query(QueryDesc *query) {
    (next_finish_hook ? next_finish_hook : standard_ExecutorFinish)(query);
    finish_sorts(query->planstate, NULL);
}

void _PG_init(void) {
    DefineCustomBoolVariable("pg_pss.enabled", "Lets pss run Sort nodes.", NULL, &is_enabled,
                             is_enabled, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
    DefineCustomIntVariable("pg_pss.threads", "Sets the most threads of one Sort node.",
                            "Under a Gather, they are divided among the leader and its workers.",
                            &most_threads, most_threads, 1, 256, PGC_USERSET, GUC_EXPLAIN, NULL,
                            NULL, NULL);
    DefineCustomIntVariable(
        "pg_pss.min_rows", "Sets the fewest rows that a Sort node must expect for pss to run it.",
        NULL, &least_rows, least_rows, 0, INT_MAX, PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
    MarkGUCPrefixReserved("pg_pss");

    next_start_hook = ExecutorStart_hook;
    ExecutorStart_hook = start_query;
    next_finish_hook = ExecutorFinish_hook;
    ExecutorFinish_hook = finish_query;
    report_init();
}

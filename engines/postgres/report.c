/*
 * From version 18 on, a module can add to a node in EXPLAIN's output. Before, it sends a notice for
 * each node while EXPLAIN runs. Any other query gives the same text at the level DEBUG1.
 */
#include "postgres.h"

#include "commands/explain.h"
#include "tcop/utility.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

#include "node.h"
#include "report.h"

static int message_level = DEBUG1;

static int worker_count(const SortState *node) {
    return node->shared_info && !node->am_worker ? node->shared_info->num_workers : 0;
}

static const char *describe(const TuplesortInstrumentation *usage, int worker) {
    const char *prefix = worker == THIS_PROCESS ? "" : psprintf("Worker %d:  ", worker);
    return psprintf("%sSort Method: pss  %s: " INT64_FORMAT "kB", prefix,
                    tuplesort_space_type_name(usage->spaceType), usage->spaceUsed);
}

void report_node(const SortState *node) {
    for (int worker = THIS_PROCESS; worker < worker_count(node); worker++) {
        const TuplesortInstrumentation *usage = node_usage(node, worker);
        if (usage)
            ereport(message_level,
                    (errmsg_internal("pg_pss: plan node %d: %s", node->ss.ps.plan->plan_node_id,
                                     describe(usage, worker))));
    }
}

#if PG_VERSION_NUM >= 180000

static explain_per_node_hook_type next_explain_hook;

static void explain_fields(const TuplesortInstrumentation *usage, ExplainState *out) {
    ExplainPropertyText("Sort Method", "pss", out);
    ExplainPropertyInteger("Sort Space Used", "kB", usage->spaceUsed, out);
    ExplainPropertyText("Sort Space Type", tuplesort_space_type_name(usage->spaceType), out);
}

static void explain_node(PlanState *state, List *ancestors, const char *relationship,
                         const char *name, ExplainState *out) {
    if (next_explain_hook) next_explain_hook(state, ancestors, relationship, name, out);
    if (!out->analyze || !IsA(state, SortState)) return;
    const SortState *node = (const SortState *)state;
    bool is_in_list = false;
    for (int worker = THIS_PROCESS; worker < worker_count(node); worker++) {
        const TuplesortInstrumentation *usage = node_usage(node, worker);
        if (!usage) continue;
        if (out->format == EXPLAIN_FORMAT_TEXT) {
            ExplainIndentText(out);
            appendStringInfo(out->str, "%s\n", describe(usage, worker));
        } else if (worker == THIS_PROCESS) {
            explain_fields(usage, out);
        } else {
            /* The server lets no module into its own list of workers. */
            if (!is_in_list) ExplainOpenGroup("pss Workers", "pss Workers", false, out);
            is_in_list = true;
            ExplainOpenGroup("Worker", NULL, true, out);
            ExplainPropertyInteger("Worker Number", NULL, worker, out);
            explain_fields(usage, out);
            ExplainCloseGroup("Worker", NULL, true, out);
        }
    }
    if (is_in_list) ExplainCloseGroup("pss Workers", "pss Workers", false, out);
}

void report_init(void) {
    next_explain_hook = explain_per_node_hook;
    explain_per_node_hook = explain_node;
}

#else

static ProcessUtility_hook_type next_utility_hook;

static void run_utility(PlannedStmt *statement, const char *text, bool is_read_only,
                        ProcessUtilityContext context, ParamListInfo parameters,
                        QueryEnvironment *environment, DestReceiver *receiver,
                        QueryCompletion *completion) {
    const int before = message_level;
    if (IsA(statement->utilityStmt, ExplainStmt)) message_level = NOTICE;
    PG_TRY();
    {
        (next_utility_hook ? next_utility_hook : standard_ProcessUtility)(
            statement, text, is_read_only, context, parameters, environment, receiver, completion);
    }
    PG_FINALLY();
    { message_level = before; }
    PG_END_TRY();
}

void report_init(void) {
    next_utility_hook = ProcessUtility_hook;
    ProcessUtility_hook = run_utility;
}

#endif

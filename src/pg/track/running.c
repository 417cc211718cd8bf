#include "pg/track/running.h"

#include "executor/executor.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/memutils.h"
#include "utils/rel.h"

typedef struct RunningQuery
{
	QueryDesc *query;
	const struct RunningQuery *outer;
} RunningQuery;

typedef struct PendingAction
{
	MemoryContext context;
	QueryEndAction run;
	Oid table;
	void *state;
	bool has_run;
	MemoryContextCallback on_release;
	dlist_node link;
} PendingAction;

static const RunningQuery *innermost;
static dlist_head pending_actions = DLIST_STATIC_INIT(pending_actions);

static ExecutorRun_hook_type next_run;
static ExecutorFinish_hook_type next_finish;
static ExecutorEnd_hook_type next_end;

#define WHILE_RUNNING(query, call)                                                                 \
	RunningQuery running = {query, innermost};                                                     \
                                                                                                   \
	innermost = &running;                                                                          \
	PG_TRY();                                                                                      \
	call;                                                                                          \
	PG_FINALLY();                                                                                  \
	innermost = running.outer;                                                                     \
	PG_END_TRY()

#if PG_VERSION_NUM >= 180000
static void
run_query(QueryDesc *query, ScanDirection direction, uint64 count)
{
	WHILE_RUNNING(query, next_run(query, direction, count));
}
#else
static void
run_query(QueryDesc *query, ScanDirection direction, uint64 count, bool runs_once)
{
	WHILE_RUNNING(query, next_run(query, direction, count, runs_once));
}
#endif

static void
finish_query(QueryDesc *query)
{
	WHILE_RUNNING(query, next_finish(query));
}

static PendingAction *
next_action_of(MemoryContext context)
{
	dlist_iter each;

	dlist_foreach (each, &pending_actions)
	{
		PendingAction *action = dlist_container(PendingAction, link, each.cur);

		if (action->context == context && !action->has_run)
			return action;
	}
	return NULL;
}

static void
end_query(QueryDesc *query)
{
	for (PendingAction *action;
		 query->estate != NULL && (action = next_action_of(query->estate->es_query_cxt)) != NULL;)
	{
		MemoryContext caller = MemoryContextSwitchTo(action->context);

		action->has_run = true;
		action->run(query, action->table, action->state);
		MemoryContextSwitchTo(caller);
	}
	next_end(query);
}

/*
 * Runs when the library is loaded. For a query on a tracking view, that is before the query runs.
 * A query that only fires our triggers may be finishing by then, and so only its end is sure to be
 * seen.
 */
void
install_executor_hooks(void)
{
	next_run = ExecutorRun_hook != NULL ? ExecutorRun_hook : standard_ExecutorRun;
	next_finish = ExecutorFinish_hook != NULL ? ExecutorFinish_hook : standard_ExecutorFinish;
	next_end = ExecutorEnd_hook != NULL ? ExecutorEnd_hook : standard_ExecutorEnd;
	ExecutorRun_hook = run_query;
	ExecutorFinish_hook = finish_query;
	ExecutorEnd_hook = end_query;
}

/* A query that checks a concurrently updated row again does so in a child of its context. */
QueryDesc *
running_query(MemoryContext context)
{
	for (; context != NULL; context = MemoryContextGetParent(context))
		for (const RunningQuery *each = innermost; each != NULL; each = each->outer)
			if (each->query->estate->es_query_cxt == context)
				return each->query;
	return NULL;
}

List *
query_writers(const QueryDesc *query)
{
	List *writers = list_copy(query->estate->es_auxmodifytables);

	return IsA(query->planstate, ModifyTableState) ? lappend(writers, query->planstate) : writers;
}

static bool
edits_a_view(const QueryDesc *query)
{
	ListCell *cell;

	if (query->operation == CMD_INSERT && query->estate->es_auxmodifytables == NIL)
		return false;
	foreach (cell, query_writers(query))
	{
		const ModifyTableState *writer = lfirst(cell);

		if (writer->operation != CMD_INSERT &&
			writer->rootResultRelInfo->ri_RelationDesc->rd_rel->relkind == RELKIND_VIEW)
			return true;
	}
	return false;
}

QueryDesc *
query_editing(Oid store)
{
	QueryDesc *outermost = NULL;

	for (const RunningQuery *each = innermost; each != NULL; each = each->outer)
		if (edits_a_view(each->query) &&
			list_member_oid(each->query->plannedstmt->relationOids, store))
			outermost = each->query;
	return outermost;
}

Oid
query_role_for(const QueryDesc *query, Index entry, Oid table)
{
	List *entries = query->plannedstmt->rtable;

	if (entry < 1 || entry > (Index) list_length(entries))
		return InvalidOid;

	RangeTblEntry *scanned = rt_fetch(entry, entries);

	if (scanned->rtekind != RTE_RELATION || scanned->relid != table)
		return InvalidOid;
#if PG_VERSION_NUM >= 160000
	if (scanned->perminfoindex == 0)
		return InvalidOid;

	Oid role = getRTEPermissionInfo(query->plannedstmt->permInfos, scanned)->checkAsUser;
#else
	Oid role = scanned->checkAsUser;
#endif

	return OidIsValid(role) ? role : GetUserId();
}

static void
forget_action(void *action)
{
	dlist_delete(&((PendingAction *) action)->link);
}

void *
at_query_end(MemoryContext context, QueryEndAction run, Oid table, size_t state_size)
{
	dlist_iter each;

	dlist_foreach (each, &pending_actions)
	{
		const PendingAction *known = dlist_container(PendingAction, link, each.cur);

		if (known->context == context && known->run == run && known->table == table)
			return known->state;
	}

	PendingAction *action = MemoryContextAlloc(context, sizeof(PendingAction));

	*action = (PendingAction){context, run, table, MemoryContextAllocZero(context, state_size),
							  .on_release = {.func = forget_action, .arg = action}};
	MemoryContextRegisterResetCallback(context, &action->on_release);
	dlist_push_head(&pending_actions, &action->link);
	return action->state;
}

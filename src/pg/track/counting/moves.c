#include "pg/track/counting/moves.h"

#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/tuplestore.h"

static ExecutorFinish_hook_type next_hook;
static const QueryDesc *finishing; /* the query whose AFTER triggers are running */

static void
finish_query(QueryDesc *query)
{
	const QueryDesc *outer = finishing;

	finishing = query;
	PG_TRY();
	{
		(next_hook != NULL ? next_hook : standard_ExecutorFinish)(query);
	}
	PG_FINALLY();
	{
		finishing = outer;
	}
	PG_END_TRY();
}

void
moves_watch(void)
{
	static bool is_watching;

	if (is_watching)
		return;
	next_hook = ExecutorFinish_hook;
	ExecutorFinish_hook = finish_query;
	is_watching = true;
}

/* The query's nodes that write to the table: its own, and those of its WITH clause. */
static List *
writers_of(Relation table)
{
	List *nodes = list_append_unique_ptr(list_copy(finishing->estate->es_auxmodifytables),
										 finishing->planstate);
	ListCell *cell;

	foreach (cell, nodes)
		if (!IsA(lfirst(cell), ModifyTableState) ||
			((ModifyTableState *) lfirst(cell))->rootResultRelInfo->ri_RelationDesc != table)
			nodes = foreach_delete_current(nodes, cell);
	return nodes;
}

/* Whether the node adds rows to the transition table of that command. */
static bool
carries_out(const ModifyTableState *node, CmdType command)
{
	if (command == CMD_UPDATE &&
		((ModifyTable *) node->ps.plan)->onConflictAction == ONCONFLICT_UPDATE)
		return true;
	return node->operation == command || (command == CMD_INSERT ? MERGE_HAS_ACTION(node, INSERT)
																: MERGE_HAS_ACTION(node, UPDATE));
}

/* A move routes the row from the top, in the top table's layout, and prepares for both. */
static bool
is_prepared_to_move(const ModifyTableState *merge)
{
	for (int i = 0; merge->mt_partition_tuple_routing != NULL && i < merge->mt_nrels; i++)
		if (merge->resultRelInfo[i].ri_ChildToRootMapValid)
			return true;
	return false;
}

/*
 * Whether that command's trigger fires with the MERGE's rows alone, and can check their number.
 * The inserts are known only from the query's total, which leaves out those that a trigger skipped.
 */
static bool
can_be_counted(const ModifyTableState *merge, List *writers, CmdType command)
{
	ListCell *cell;

	foreach (cell, writers)
	{
		const ModifyTableState *other = lfirst(cell);

		if (other != merge && (carries_out(other, command) || MERGED_ROWS(other, updated) > 0))
			return false;
	}
	return carries_out(merge, command) && (command == CMD_UPDATE || merge->canSetTag);
}

static bool
counts_show_a_move(const ModifyTableState *merge, CmdType command, double rows)
{
	if (command == CMD_UPDATE)
		return rows < MERGED_ROWS(merge, updated);
	return rows > (double) finishing->estate->es_processed - MERGED_ROWS(merge, updated) -
					  MERGED_ROWS(merge, deleted);
}

bool
moves_are_possible(const TriggerData *call)
{
	return finishing != NULL && call->tg_relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

static _Noreturn void
refuse_merge(Relation table, const char *detail, const char *hint)
{
	fail(FAULT_UNSUPPORTED,
		 format_text("MERGE cannot move rows between partitions of tracked table \"%s\"",
					 RelationGetRelationName(table)),
		 detail, hint);
}

void
moves_refuse(const TriggerData *call, bool is_mirror)
{
	CmdType own = TRIGGER_FIRED_BY_INSERT(call->tg_event) ? CMD_INSERT : CMD_UPDATE;
	CmdType other = own == CMD_INSERT ? CMD_UPDATE : CMD_INSERT;
	List *writers = writers_of(call->tg_relation);
	ListCell *cell;

	foreach (cell, writers)
	{
		const ModifyTableState *merge = lfirst(cell);

		if (MERGED_ROWS(merge, updated) == 0 || !is_prepared_to_move(merge))
			continue;
		if (can_be_counted(merge, writers, own))
		{
			if (counts_show_a_move(merge, own, (double) tuplestore_tuple_count(call->tg_newtable)))
				refuse_merge(call->tg_relation, "Triggers cannot tell such a row from a new one.",
							 "Move those rows with UPDATE.");
		}
		else if (!is_mirror || !can_be_counted(merge, writers, other))
			refuse_merge(call->tg_relation,
						 "This one may have, and the rest of its statement hides whether it did.",
						 "Run the MERGE as a statement of its own, and move rows with UPDATE.");
	}
}

static bool has_ever_paused;

/* A pause is held as a lock that conflicts with nothing, so the server ends it when it should. */
void
pause_counting(Oid store)
{
	has_ever_paused = true;
	LockDatabaseObject(RelationRelationId, store, 0, AccessShareLock);
}

bool
counting_is_paused(Oid store)
{
	LOCKTAG mark;

	SET_LOCKTAG_OBJECT(mark, MyDatabaseId, RelationRelationId, store, 0);
	return has_ever_paused && holds_lock(&mark, AccessShareLock);
}

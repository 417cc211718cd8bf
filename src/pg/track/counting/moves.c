#include "pg/track/counting/moves.h"

#include "catalog/pg_class.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/tuplestore.h"

#include "pg/track/running.h"

/* What one query's triggers on a partitioned table were shown. */
typedef struct SeenRows
{
	const char *tracker; /* one that would be wrong after a move */
	bool has_inserts, has_updates;
	double inserted, updated;
} SeenRows;

/* The query's nodes that write to the table. */
static List *
writers_of(const QueryDesc *query, Oid table)
{
	List *nodes = query_writers(query);
	ListCell *cell;

	foreach (cell, nodes)
		if (RelationGetRelid(
				((ModifyTableState *) lfirst(cell))->rootResultRelInfo->ri_RelationDesc) != table)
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

/* Whether that command's trigger fires with the MERGE's rows alone. */
static bool
has_own_rows(const ModifyTableState *merge, List *writers, CmdType command)
{
	ListCell *cell;

	foreach (cell, writers)
	{
		const ModifyTableState *other = lfirst(cell);

		if (other != merge && (carries_out(other, command) || MERGED_ROWS(other, updated) > 0))
			return false;
	}
	return carries_out(merge, command);
}

static bool
may_skip_rows(const ResultRelInfo *partition)
{
	return partition->ri_TrigDesc != NULL && partition->ri_TrigDesc->trig_insert_before_row;
}

/*
 * Negative if it is not known. The node's own count includes rows that a trigger skipped. The
 * query's total leaves them out, but does not cover a WITH clause.
 */
static double
rows_inserted_by(const ModifyTableState *merge)
{
	const EState *query = merge->ps.state;
	ListCell *cell;

	if (merge->canSetTag)
		return (double) query->es_processed - MERGED_ROWS(merge, updated) -
			   MERGED_ROWS(merge, deleted);
	foreach (cell, query->es_tuple_routing_result_relations)
		if (may_skip_rows(lfirst(cell)))
			return -1;
	for (int i = 0; i < merge->mt_nrels; i++)
		if (may_skip_rows(&merge->resultRelInfo[i]))
			return -1;
	return MERGED_ROWS(merge, inserted);
}

static void
refuse_moves(QueryDesc *query, Oid table, void *state)
{
	const SeenRows *seen = state;
	List *writers = writers_of(query, table);
	ListCell *cell;

	foreach (cell, writers)
	{
		const ModifyTableState *merge = lfirst(cell);

		if (MERGED_ROWS(merge, updated) == 0 || !is_prepared_to_move(merge))
			continue;

		bool knows_updates = seen->has_updates && has_own_rows(merge, writers, CMD_UPDATE);
		bool knows_inserts = seen->has_inserts && has_own_rows(merge, writers, CMD_INSERT) &&
							 rows_inserted_by(merge) >= 0;
		const char *message =
			format_text("MERGE cannot move rows between partitions of tracked table \"%s\"",
						get_rel_name(table));

		if (!knows_updates && !knows_inserts)
			fail(FAULT_UNSUPPORTED, message,
				 format_text("This one may have, and the rest of its statement hides that from "
							 "tracking view \"%s\".",
							 seen->tracker),
				 "Run the MERGE as a statement of its own, and move rows with UPDATE.");
		if (knows_updates ? seen->updated < MERGED_ROWS(merge, updated)
						  : seen->inserted > rows_inserted_by(merge))
			fail(FAULT_UNSUPPORTED, message,
				 format_text("Tracking view \"%s\" cannot tell such a row from a new one.",
							 seen->tracker),
				 "Move those rows with UPDATE.");
	}
}

bool
moves_are_possible(const TriggerData *call)
{
	return call->tg_newtable != NULL &&
		   call->tg_relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE;
}

/* A trigger that fires again does so for a foreign key's action, and not for the query's rows. */
void
moves_check_at_end(FunctionCallInfo fcinfo, const Tracker *tracker)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	SeenRows *seen = at_query_end(fcinfo->flinfo->fn_mcxt, refuse_moves,
								  RelationGetRelid(call->tg_relation), sizeof(SeenRows));
	bool inserts = TRIGGER_FIRED_BY_INSERT(call->tg_event);
	bool *has_rows = inserts ? &seen->has_inserts : &seen->has_updates;

	if (seen->tracker == NULL)
		seen->tracker = MemoryContextStrdup(fcinfo->flinfo->fn_mcxt, tracker_name(tracker));
	if (!*has_rows)
		*(inserts ? &seen->inserted : &seen->updated) =
			(double) tuplestore_tuple_count(call->tg_newtable);
	*has_rows = true;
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

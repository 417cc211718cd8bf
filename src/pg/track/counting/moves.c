#include "pg/track/counting/moves.h"

#include "executor/executor.h"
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

/* What the query's MERGE nodes have done to one table. */
typedef struct Written
{
	double inserted;
	double updated;
} Written;

static void
add_node(Written *written, const PlanState *node, Relation table)
{
	const ModifyTableState *writer = (const ModifyTableState *) node;

	if (!IsA(node, ModifyTableState) || writer->rootResultRelInfo->ri_RelationDesc != table)
		return;
	written->inserted += MERGED_ROWS(writer, inserted);
	written->updated += MERGED_ROWS(writer, updated);
}

void
moves_refuse(const TriggerData *call)
{
	Relation table = call->tg_relation;
	Written written = {0};
	ListCell *cell;

	if (finishing == NULL || table->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
		return;
	add_node(&written, finishing->planstate, table);
	foreach (cell, finishing->estate->es_auxmodifytables)
		add_node(&written, lfirst(cell), table);

	double rows = (double) tuplestore_tuple_count(call->tg_newtable);

	if (written.updated > 0 && (TRIGGER_FIRED_BY_INSERT(call->tg_event) ? rows > written.inserted
																		: rows < written.updated))
		fail(FAULT_UNSUPPORTED,
			 format_text("MERGE cannot move rows between partitions of tracked table \"%s\"",
						 RelationGetRelationName(table)),
			 "Triggers cannot tell such a row from a new one.", "Move those rows with UPDATE.");
}

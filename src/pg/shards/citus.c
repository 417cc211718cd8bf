/*
 * Citus up to 14 cannot split an aggregate with an internal state, and later versions fail on one
 * with a polymorphic argument. Declaring our aggregates otherwise would slow every server, so their
 * calls are rewritten, and only in a query that reads a distributed table.
 *
 * Citus copies a query, lets PostgreSQL plan the original, and then distributes one of the two: the
 * original if it is a scan or a plain join, and otherwise the copy. So there are two hooks. One
 * rewrites the original once PostgreSQL has done with it, and the other runs before the copy is
 * made. Only the top level matters, since Citus either sends a subquery to the shards whole or
 * plans it as a query of its own.
 *
 * Unless it is preloaded, this library is loaded in the middle of planning its first query, which
 * is too late for the copy.
 */
#include "pg/module.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/stratnum.h"
#include "access/table.h"
#include "catalog/pg_namespace.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/shards/call.h"
#include "pg/shards/shards.h"

#define SPLITS_INTERNAL_STATES "citus.allow_aggregate_worker_combine_on_internal_types"

static planner_hook_type next_planner;
static create_upper_paths_hook_type next_upper_paths;
static bool is_inside_planner_hook; /* may stay true after an error, when it no longer matters */

/* The column by whose hash a table is distributed, or InvalidAttrNumber. */
static AttrNumber
distribution_column(Oid table)
{
	Oid catalog = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	Oid index = get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	AttrNumber column = InvalidAttrNumber;
	ScanKeyData key;

	if (!OidIsValid(catalog))
		return column;
	ScanKeyInit(&key, get_attnum(catalog, "logicalrelid"), BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(table));

	Relation relation = table_open(catalog, AccessShareLock);
	SysScanDesc scan = systable_beginscan(relation, index, OidIsValid(index), NULL, 1, &key);
	HeapTuple row = systable_getnext(scan);

	if (HeapTupleIsValid(row))
	{
		bool is_null;
		Datum variable =
			heap_getattr(row, get_attnum(catalog, "partkey"), RelationGetDescr(relation), &is_null);

		if (!is_null)
			column = castNode(Var, stringToNode(TextDatumGetCString(variable)))->varattno;
	}
	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return column;
}

static bool
reads_distributed_table(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
		return ((RangeTblEntry *) node)->rtekind == RTE_RELATION &&
			   distribution_column(((RangeTblEntry *) node)->relid) != InvalidAttrNumber;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, reads_distributed_table, context,
								 QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, reads_distributed_table, context);
}

static bool
calls_our_aggregate(Node *node, void *context)
{
	SketchCall call;

	return node != NULL && (recognize_call(node, &call) ||
							expression_tree_walker(node, calls_our_aggregate, context));
}

static bool
aggregates_distributed_rows(Query *query)
{
	return query->hasAggs &&
		   (calls_our_aggregate((Node *) query->targetList, NULL) ||
			calls_our_aggregate(query->havingQual, NULL)) &&
		   reads_distributed_table((Node *) query, NULL);
}

/* The table, if the query reads one table and has nothing that makes Citus distribute the copy. */
static Oid
only_table(const Query *query)
{
	List *from = query->jointree->fromlist;

	if (query->hasSubLinks || query->hasWindowFuncs || query->cteList != NIL ||
		list_length(from) != 1 || !IsA(linitial(from), RangeTblRef))
		return InvalidOid;

	const RangeTblEntry *entry = rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);

	return entry->rtekind == RTE_RELATION ? entry->relid : InvalidOid;
}

/* Then Citus has the workers run the aggregates whole. */
static bool
has_each_group_on_one_shard(Query *query)
{
	Oid table = only_table(query);
	ListCell *cell;

	if (!OidIsValid(table))
		return false;
	foreach (cell, query->groupClause)
	{
		Node *group = get_sortgroupclause_expr(lfirst(cell), query->targetList);

		if (IsA(group, Var) && ((Var *) group)->varattno == distribution_column(table))
			return true;
	}
	return false;
}

static bool
citus_splits_internal_states(void)
{
	const char *setting = GetConfigOption(SPLITS_INTERNAL_STATES, true, false);

	return setting != NULL && strcmp(setting, "on") == 0;
}

static PlannedStmt *
before_planning(Query *query, const char *text, int options, ParamListInfo parameters)
{
	bool was_inside = is_inside_planner_hook;

	if (query->hasAggs && !OidIsValid(only_table(query)) && aggregates_distributed_rows(query))
		split_aggregates(query, citus_splits_internal_states());
	is_inside_planner_hook = true;

	PlannedStmt *plan = next_planner(query, text, options, parameters);

	is_inside_planner_hook = was_inside;
	return plan;
}

static void
after_planning(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
			   void *extra)
{
	Query *query = root->parse;

	if (next_upper_paths != NULL)
		next_upper_paths(root, stage, input, output, extra);
	if (stage != UPPERREL_FINAL || root->parent_root != NULL ||
		!aggregates_distributed_rows(query) || has_each_group_on_one_shard(query))
		return;

	bool must_split = citus_splits_internal_states();

	split_aggregates(query, must_split);

	/* The copy still has our own calls. It is better that Citus pulls the rows than that it fails.
	 */
	if (must_split && !is_inside_planner_hook && !OidIsValid(only_table(query)))
		set_config_option(SPLITS_INTERNAL_STATES, "off", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_LOCAL, true, 0, false);
}

void
install_citus_hooks(void)
{
	if (planner_hook == NULL || GetConfigOption("citus.version", true, false) == NULL)
		return;
	next_planner = planner_hook;
	planner_hook = before_planning;
	next_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = after_planning;
}

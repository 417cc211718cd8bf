#include "pg/track/tracker/source_view.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#define SHAPE_HINT                                                                                 \
	"A source view has one table in FROM, expressions of its columns, and at most a WHERE clause."

static _Noreturn void
refuse_view(Oid view, const char *detail, const char *hint)
{
	fail(FAULT_UNSUPPORTED, format_text("cannot follow view \"%s\"", get_rel_name(view)), detail,
		 hint);
}

static const RangeTblEntry *
only_entry(const Query *query)
{
	List *from = query->jointree->fromlist;

	if (list_length(from) != 1 || !IsA(linitial(from), RangeTblRef))
		return NULL;
	return rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);
}

static bool
is_table(const RangeTblEntry *entry)
{
	return entry->rtekind == RTE_RELATION &&
		   (entry->relkind == RELKIND_RELATION || entry->relkind == RELKIND_PARTITIONED_TABLE);
}

static const char *
obstacle_in_clauses(const Query *query)
{
	const struct
	{
		bool is_there;
		const char *what;
	} clauses[] = {
		{query->setOperations != NULL, "UNION, INTERSECT or EXCEPT"},
		{query->cteList != NIL, "a WITH clause"},
		{query->hasAggs, "an aggregate"},
		{query->groupClause != NIL || query->groupingSets != NIL, "GROUP BY"},
		{query->havingQual != NULL, "HAVING"},
		{query->hasWindowFuncs, "a window function"},
		{query->distinctClause != NIL, "DISTINCT"},
		{query->limitCount != NULL || query->limitOffset != NULL, "LIMIT or OFFSET"},
		{query->hasTargetSRFs, "a function that returns a set"},
		{query->hasSubLinks, "a subquery"},
		{query->rowMarks != NIL, "a locking clause"},
		{query->jointree->fromlist == NIL, "no table"},
		{only_entry(query) == NULL, "a join"},
	};

	for (size_t i = 0; i < COUNT_OF(clauses); i++)
		if (clauses[i].is_there)
			return clauses[i].what;
	return NULL;
}

/* What the query has that cannot be followed, or NULL. */
static const char *
obstacle_in(const Query *query)
{
	const char *obstacle = obstacle_in_clauses(query);

	if (obstacle != NULL)
		return obstacle;

	const RangeTblEntry *entry = only_entry(query);

	if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_VIEW)
		return "another view in FROM";
	if (!is_table(entry))
		return "something other than an ordinary or partitioned table in FROM";
	if (entry->tablesample != NULL)
		return "TABLESAMPLE";
	return entry->inh ? NULL : "ONLY before its table";
}

static SourceView
source_of_query(Oid view, const Query *query)
{
	return (SourceView){view, only_entry(query)->relid, query->targetList, query->jointree->quals};
}

static Query *
query_of_view(Oid view)
{
	Relation opened = relation_open(view, AccessShareLock);
	Query *query = copyObjectImpl(get_view_query(opened));

	relation_close(opened, NoLock);
	return query;
}

SourceView
source_view_read(Oid view)
{
	const Query *query = query_of_view(view);
	const char *obstacle = obstacle_in(query);
	bool is_on_table = only_entry(query) == NULL || is_table(only_entry(query));

	if (obstacle != NULL)
		ereport(ERROR,
				errcode(is_on_table ? ERRCODE_FEATURE_NOT_SUPPORTED : ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot follow view \"%s\"", get_rel_name(view)),
				errdetail("It has %s.", obstacle), errhint(SHAPE_HINT));
	return source_of_query(view, query);
}

Node *
source_view_column(const SourceView *source, int column)
{
	if (column >= list_length(source->columns))
		refuse_view(source->view, "It lacks a tracked column.", NULL);
	return (Node *) list_nth_node(TargetEntry, source->columns, column)->expr;
}

static Node *
used_expressions(const SourceView *source, const TrackSettings *settings)
{
	List *used = source->filter != NULL ? list_make1(source->filter) : NIL;
	ListCell *cell;

	foreach (cell, settings_columns(settings))
		used = lappend(used, source_view_column(source, lfirst_int(cell)));
	return (Node *) used;
}

List *
source_view_inputs(const SourceView *source, const TrackSettings *settings)
{
	List *numbers = NIL, *names = NIL;
	ListCell *cell;

	foreach (cell, pull_var_clause(used_expressions(source, settings), 0))
	{
		AttrNumber number = lfirst_node(Var, cell)->varattno;

		if (number <= 0)
			refuse_view(source->view,
						number == 0 ? "It uses its table's whole row." : "It uses a system column.",
						"Name the table's own columns.");
		if (!list_member_int(numbers, number))
			names = lappend(names, get_attname(source->table, number, false));
		numbers = lappend_int(numbers, number);
	}
	return names;
}

static bool
prints_alike_everywhere(List *arguments)
{
	ListCell *cell;

	foreach (cell, arguments)
	{
		Oid output;
		bool is_varlena;

		getTypeOutputInfo(exprType(lfirst(cell)), &output, &is_varlena);
		if (func_volatile(output) != PROVOLATILE_IMMUTABLE)
			return false;
	}
	return true;
}

/*
 * Some functions that users need for keys and days are marked STABLE, though these calls of them
 * depend on no setting. Each is replaced by something that only has the same arguments.
 */
static Node *
excuse_known_functions(Node *node, void *unused)
{
	node = expression_tree_mutator(node, excuse_known_functions, unused);
	if (node == NULL || !IsA(node, FuncExpr))
		return node;

	const FuncExpr *call = (const FuncExpr *) node;
	bool joins_text = call->funcid == F_CONCAT || call->funcid == F_CONCAT_WS ||
					  call->funcid == F_FORMAT_TEXT_ANY;

	if (call->funcid != F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT &&
		!(joins_text && prints_alike_everywhere(call->args)))
		return node;

	MinMaxExpr *stand_in = makeNode(MinMaxExpr);

	stand_in->minmaxtype = call->funcresulttype;
	stand_in->args = call->args;
	return (Node *) stand_in;
}

static void
require_immutable(const SourceView *source, Node *expression, const char *what)
{
	/* Before planning, so that a function counts as it is declared and not as it is inlined. */
	bool is_volatile = contain_volatile_functions(expression);
	Node *planned = (Node *) expression_planner(copyObjectImpl(expression));

	if (is_volatile || contain_volatile_functions(planned))
		refuse_view(source->view, format_text("%s calls a volatile function.", what),
					"Use only immutable functions, as in an index.");
	if (contain_mutable_functions(excuse_known_functions(planned, NULL)))
		refuse_view(source->view,
					format_text("%s is not immutable: it can depend on the time or on a writer's "
								"settings.",
								what),
					"Use only immutable functions, as in an index. For a day in a time zone, write "
					"(moment AT TIME ZONE 'Europe/Paris')::date.");
}

void
source_view_require_immutable(const SourceView *source, const TrackSettings *settings)
{
	SavedRole caller = source_view_become_owner(source->view);
	ListCell *cell;

	if (source->filter != NULL)
		require_immutable(source, source->filter, "Its WHERE clause");
	foreach (cell, settings_columns(settings))
		require_immutable(
			source, source_view_column(source, lfirst_int(cell)),
			psprintf("Its column \"%s\"",
					 get_attname(source->view, (AttrNumber) (lfirst_int(cell) + 1), false)));
	track_restore(caller);
}

/* The command's own snapshot is from before its changes. NULL if that sees no such view. */
static Query *
query_before_command(Oid view)
{
	Relation rules = relation_open(RewriteRelationId, AccessShareLock);
	Query *query = NULL;
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_rewrite_ev_class, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(view));

	SysScanDesc scan =
		systable_beginscan(rules, RewriteRelRulenameIndexId, true, GetActiveSnapshot(), 1, &key);

	for (HeapTuple row; (row = systable_getnext(scan)) != NULL;)
		if (((Form_pg_rewrite) GETSTRUCT(row))->ev_type == '0' + CMD_SELECT)
		{
			bool is_null;
			Datum action =
				heap_getattr(row, Anum_pg_rewrite_ev_action, RelationGetDescr(rules), &is_null);

			query = linitial(stringToNode(TextDatumGetCString(action)));
		}
	systable_endscan(scan);
	relation_close(rules, AccessShareLock);
	return query;
}

bool
source_view_is_unchanged(Oid view, const TrackSettings *settings)
{
	const Query *old_query = query_before_command(view), *new_query = query_of_view(view);

	if (old_query == NULL || obstacle_in(old_query) != NULL || obstacle_in(new_query) != NULL)
		return false;

	SourceView before = source_of_query(view, old_query), after = source_of_query(view, new_query);

	return before.table == after.table &&
		   equal(used_expressions(&before, settings), used_expressions(&after, settings));
}

/*
 * The server calls the text of a float, a bytea and some others immutable, though it depends on
 * these settings. The expressions run with their defaults, so that all writers make the same keys.
 */
SavedRole
source_view_become_owner(Oid view)
{
	static const char *const defaults[][2] = {
		{"extra_float_digits", "1"},	  {"bytea_output", "hex"},
		{"quote_all_identifiers", "off"}, {"xmlbinary", "base64"},
		{"IntervalStyle", "postgres"},
	};
	SavedRole caller = track_become(track_owner_of(view), get_rel_namespace(view));

	for (size_t i = 0; i < COUNT_OF(defaults); i++)
		if (strcmp(GetConfigOption(defaults[i][0], false, false), defaults[i][1]) != 0)
			set_config_option(defaults[i][0], defaults[i][1], PGC_USERSET, PGC_S_SESSION,
							  GUC_ACTION_SAVE, true, 0, false);
	return caller;
}

/*
 * Keeping other roles' functions out of a tracking view, where they would run as whoever reads it.
 *
 * The view's query names functions in the extension's schema, and so does its dump. All but one are
 * called with exactly their own types, so no overload can be a better match. sketch_track_strays is
 * polymorphic, and SQL has no way to prefer it to an overload. So the stored query is corrected.
 */
#include "pg/track/view/definition.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteDefine.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteSupport.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#define STRAYS_FUNCTION "sketch_track_strays"

/* InvalidOid unless the call has that name, and arguments that ours takes. */
static Oid
function_meant_by(const FuncExpr *call)
{
	if (list_length(call->args) != 4 || strcmp(get_func_name(call->funcid), STRAYS_FUNCTION) != 0)
		return InvalidOid;

	Oid sketch_type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("freq_sketch"),
									  ObjectIdGetDatum(track_schema()));
	const Oid types[] = {OIDOID, sketch_type, BOOLOID, ANYARRAYOID};

	for (int i = 0; types[i] != ANYARRAYOID; i++)
		if (exprType(list_nth(call->args, i)) != types[i])
			return InvalidOid;
	return track_function_of(STRAYS_FUNCTION, types, COUNT_OF(types));
}

static bool
find_overloads(Node *node, void *found)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, find_overloads, found, 0);

	Oid meant = IsA(node, FuncExpr) ? function_meant_by((FuncExpr *) node) : InvalidOid;

	if (OidIsValid(meant) && meant != ((FuncExpr *) node)->funcid)
		*(List **) found = lappend(*(List **) found, node);
	return expression_tree_walker(node, find_overloads, found);
}

/* The calls are nodes of `query`, which is a copy of the view's. */
static List *
calls_of_overloads(Oid view, Query **query)
{
	Relation opened = relation_open(view, AccessShareLock);
	List *calls = NIL;

	*query = copyObjectImpl(get_view_query(opened));
	relation_close(opened, AccessShareLock);
	find_overloads((Node *) *query, &calls);
	return calls;
}

bool
view_calls_an_overload(Oid view)
{
	Query *query;

	return calls_of_overloads(view, &query) != NIL;
}

void
view_bind_to_extension(Oid view)
{
	Query *query;
	List *calls = get_rel_relkind(view) == RELKIND_VIEW ? calls_of_overloads(view, &query) : NIL;
	ListCell *cell;

	if (calls == NIL)
		return;
	foreach (cell, calls)
	{
		FuncExpr *call = lfirst(cell);

		if (call->funcretset || call->funcresulttype != exprType(llast(call->args)))
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_FUNCTION),
					errmsg("view \"%s\" would call %s in place of the extension's function",
						   get_rel_name(view), format_procedure_qualified(call->funcid)),
					errhint("Drop that function."));
		call->funcid = function_meant_by(call);
	}
	DefineQueryRewrite(ViewSelectRuleName, view, NULL, CMD_SELECT, true, true, list_make1(query));
	CommandCounterIncrement();
}

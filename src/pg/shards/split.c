/*
 * Citus runs any aggregate named sum on each shard, and sums the results on the coordinator. So
 *
 *     cms_agg(key)          becomes  sketch_from_partial(sum(key, 1, NULL, NULL::cms))::cms
 *     sketch_union_agg(s)   becomes  sum(s)
 *
 * Shards send unfinished states, not sketches, since a row of negative weight may cancel a row of
 * another shard.
 */
#include "pg/shards/shards.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/shards/call.h"

/* If not, the call stays, and fails as it would anywhere. */
static bool
may_execute(Oid function)
{
	return DatumGetBool(DirectFunctionCall2(has_function_privilege_id, ObjectIdGetDatum(function),
											CStringGetTextDatum("EXECUTE")));
}

static Node *
split_union(const SketchCall *call)
{
	Oid sum = sibling_function(call, "sum", 1, &call->aggregate->aggtype);

	if (OidIsValid(sum))
		call->aggregate->aggfnoid = sum;
	return (Node *) call->aggregate;
}

static Node *
split_build(const SketchCall *call)
{
	Aggref *aggregate = call->aggregate;
	Oid type = aggregate->aggtype;
	Oid types[SHARE_ARGUMENTS] = {ANYCOMPATIBLEOID, INT8OID, TEXTOID, type};
	Oid share = sibling_function(call, "sum", SHARE_ARGUMENTS, types);

	if (!OidIsValid(share))
		return (Node *) aggregate;

	Oid partial = get_func_rettype(share);
	Oid finish = sibling_function(call, "sketch_from_partial", 1, &partial);
	Const *one =
		makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(1), false, FLOAT8PASSBYVAL);
	Expr *arguments[SHARE_ARGUMENTS] = {
		call->key,
		call->weight != NULL ? call->weight : (Expr *) one,
		call->options != NULL ? call->options : (Expr *) makeNullConst(TEXTOID, -1, InvalidOid),
		(Expr *) makeNullConst(type, -1, InvalidOid),
	};

	aggregate->aggfnoid = share;
	aggregate->aggtype = partial;
	aggregate->args = aggregate->aggargtypes = NIL;
	for (AttrNumber i = 0; i < SHARE_ARGUMENTS; i++)
	{
		aggregate->args =
			lappend(aggregate->args, makeTargetEntry(arguments[i], i + 1, NULL, false));
		aggregate->aggargtypes =
			lappend_oid(aggregate->aggargtypes, exprType((Node *) arguments[i]));
	}

	FuncExpr *sketch = makeFuncExpr(finish, get_func_rettype(finish), list_make1(aggregate),
									InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

	return coerce_to_target_type(NULL, (Node *) sketch, sketch->funcresulttype, type, -1,
								 COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
}

static Node *
split_calls(Node *node, void *must_split)
{
	SketchCall call;

	if (node == NULL)
		return NULL;
	if (!IsA(node, Aggref))
		return expression_tree_mutator(node, split_calls, must_split);
	node = copyObject(node);
	if (!recognize_call(node, &call) || !may_execute(call.aggregate->aggfnoid))
		return node;

	/* DISTINCT needs all the rows in one place. Citus gathers them for a call with an order. */
	if (call.aggregate->aggorder == NIL)
		call.aggregate->aggorder = copyObject(call.aggregate->aggdistinct);
	if (call.aggregate->aggorder != NIL || (!*(bool *) must_split && may_name_model(&call)))
		return node;
	return call.key != NULL ? split_build(&call) : split_union(&call);
}

void
split_aggregates(Query *query, bool must_split)
{
	query->targetList = (List *) split_calls((Node *) query->targetList, &must_split);
	query->havingQual = split_calls(query->havingQual, &must_split);
}

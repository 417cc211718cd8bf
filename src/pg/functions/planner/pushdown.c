/*
 * The planner's support for sketch_prefix(). Of sketch_prefix(sum(s), p) it makes
 * sketch_prefix(sum(sketch_prefix(s, p)), p), which reads only a slice of each sketch. The outer
 * call stays, so that a sum with counters is still refused.
 */
#include "pg/module.h"

#include "catalog/pg_class.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "parser/parsetree.h"

#include "pg/shards/call.h"

static bool
is_plain_sum(Node *node)
{
	SketchCall call;

	return recognize_call(node, &call) && call.key == NULL &&
		   list_length(call.aggregate->args) == 1 && call.aggregate->aggdistinct == NIL &&
		   call.aggregate->aggorder == NIL;
}

/* A foreign server would no longer be sent the sum, since the function is not immutable. */
static bool
is_local_column(const Var *column, const Query *query)
{
	return IsA(column, Var) && column->varlevelsup == 0 &&
		   (int) column->varno <= list_length(query->rtable) &&
		   rt_fetch(column->varno, query->rtable)->relkind != RELKIND_FOREIGN_TABLE;
}

static bool
is_same_for_all_rows(const Node *value)
{
	if (IsA(value, RelabelType))
		value = (const Node *) ((const RelabelType *) value)->arg;
	return IsA(value, Const) ||
		   (IsA(value, Param) && ((const Param *) value)->paramkind == PARAM_EXTERN);
}

SQL_FUNCTION(sketch_prefix_support)
{
	const SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify) || request->root == NULL ||
		request->root->parse == NULL || !is_plain_sum(linitial(request->fcall->args)) ||
		!is_same_for_all_rows(lsecond(request->fcall->args)))
		PG_RETURN_POINTER(NULL);

	FuncExpr *outer = copyObjectImpl(request->fcall), *inner = copyObjectImpl(request->fcall);
	TargetEntry *summed = linitial(linitial_node(Aggref, outer->args)->args);

	if (!is_local_column((const Var *) summed->expr, request->root->parse) ||
		exprType((Node *) summed->expr) != inner->funcresulttype)
		PG_RETURN_POINTER(NULL);
	linitial(inner->args) = summed->expr;
	summed->expr = (Expr *) inner;
	PG_RETURN_POINTER(outer);
}

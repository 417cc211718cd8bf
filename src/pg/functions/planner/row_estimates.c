/* Tells the planner how many rows a reader will give, as far as its constant arguments show. */
#include "pg/datum.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#define UNKNOWN (-1.0)
#define MOST_USUAL_COUNTS 1000

static bool
is_constant(const Node *node)
{
	return IsA(node, Const) && !((const Const *) node)->constisnull;
}

static Summary
summary_of_constant(const Node *node)
{
	return format_read_summary(datum_start(((const Const *) node)->constvalue, NULL));
}

/* Planning must not fail for want of a model. */
static double
named_keys(const Node *node)
{
	if (!is_constant(node))
		return UNKNOWN;

	Summary summary = summary_of_constant(node);

	if (!summary.is_exact && summary.shape.kind->can.needs_model)
		return summary.shape.topk;
	return (double) sketch_named_key_count(sketch_from_datum(((const Const *) node)->constvalue));
}

static double
length_of_list(const Node *node)
{
	if (IsA(node, ArrayExpr))
		return list_length(((const ArrayExpr *) node)->elements);
	if (!is_constant(node))
		return UNKNOWN;

	ArrayType *array = DatumGetArrayTypeP(((const Const *) node)->constvalue);

	return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

/* Goes by the declared arguments: a list of keys, or else k, or else the sketches. */
static double
keys_returned(const SupportRequestRows *request, const List *arguments)
{
	double named = 0, k = UNKNOWN;
	Oid *types;
	int count;

	get_func_signature(request->funcid, &types, &count);
	for (int i = 0; i < count; i++)
	{
		Node *argument = list_nth(arguments, i);

		if (types[i] == ANYARRAYOID)
			return length_of_list(estimate_expression_value(request->root, argument));
		if (types[i] == INT4OID)
		{
			argument = estimate_expression_value(request->root, argument);
			if (!is_constant(argument))
				return UNKNOWN;
			k = GREATER(DatumGetInt32(((const Const *) argument)->constvalue), 0);
		}
	}
	for (int i = 0; i < count && types[i] == types[0] && named >= 0; i++)
	{
		double keys = named_keys(list_nth(arguments, i));

		named = keys < 0 ? UNKNOWN : named + keys;
	}

	/* A huge k is a way to ask for all the keys, and says nothing of their number. */
	if (named < 0)
		return fmin(k, MAX_TOPK);
	return k < 0 ? named : fmin(k, named);
}

/* More different counts than this would add up to more than the total. */
static double
counts_returned(const SupportRequestRows *request, const List *arguments)
{
	const Node *sketch = linitial(arguments);

	(void) request;
	if (!is_constant(sketch))
		return UNKNOWN;

	Summary summary = summary_of_constant(sketch);

	return fmin(floor(sqrt(2 * (double) summary.total)),
				summary.is_exact ? named_keys(sketch) : MOST_USUAL_COUNTS);
}

static Datum
answer_request(FunctionCallInfo fcinfo,
			   double (*estimate)(const SupportRequestRows *request, const List *arguments))
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestRows) || request->root == NULL || request->node == NULL ||
		!IsA(request->node, FuncExpr))
		PG_RETURN_POINTER(NULL);
	request->rows = estimate(request, ((const FuncExpr *) request->node)->args);
	PG_RETURN_POINTER(request->rows >= 0 ? request : NULL);
}

SQL_FUNCTION(sketch_keys_support)
{
	return answer_request(fcinfo, keys_returned);
}

SQL_FUNCTION(sketch_distribution_support)
{
	return answer_request(fcinfo, counts_returned);
}

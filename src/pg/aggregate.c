/* The aggregates. Their state is a Sketch, and between processes its stored form. */
#include "pg/keys.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"

#include "pg/options.h"

#define KEY_ARGUMENT 1
#define ABSENT 0 /* the state's place, so no other argument's */

/* What one aggregate in one query works out once, for all its groups. */
typedef struct Build
{
	KeyEncoder *encoder; /* NULL until the key type is known */
	bool options_are_constant;
	OptionsCache options;
} Build;

static MemoryContext
aggregate_context(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "sketch aggregate support function called outside an aggregate");
	return context;
}

static bool
last_argument_is_constant(FunctionCallInfo fcinfo)
{
	Aggref *call = AggGetAggref(fcinfo);

	return call != NULL && IsA(llast_node(TargetEntry, call->args)->expr, Const);
}

static void
learn_key_type(Build *build, FunctionCallInfo fcinfo)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, KEY_ARGUMENT);

	if (PG_ARGISNULL(KEY_ARGUMENT) && (type == RECORDOID || type == RECORDARRAYOID))
		return;

	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

	build->encoder =
		key_encoder_create(type, PG_GET_COLLATION(),
						   key_type_of(type, PG_GET_COLLATION(), fcinfo->args[KEY_ARGUMENT]));
	MemoryContextSwitchTo(caller);
}

/* Bad options and key types are reported even where no row is counted. */
static NEVER_INLINE Build *
prepare_build(FunctionCallInfo fcinfo, int options_argument)
{
	Build *build = fcinfo->flinfo->fn_extra;

	if (build == NULL)
	{
		build = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Build));
		build->options_are_constant =
			options_argument == ABSENT || last_argument_is_constant(fcinfo);
		fcinfo->flinfo->fn_extra = build;
	}
	options_cache_refresh(&build->options, fcinfo,
						  options_argument == ABSENT ? PG_NARGS() : options_argument);
	if (build->encoder == NULL)
		learn_key_type(build, fcinfo);
	return build;
}

static NEVER_INLINE void
require_same_options(const Sketch *sketch, const Shape *shape)
{
	if (!shapes_equal(&sketch->shape, shape))
		fail(FAULT_INVALID_ARGUMENT, "options must be the same for all rows of a group",
			 format_text("One row has '%s' and another has '%s'.", shape_to_options(&sketch->shape),
						 shape_to_options(shape)),
			 NULL);
}

static ALWAYS_INLINE Datum
add_row(FunctionCallInfo fcinfo, int weight_argument, int options_argument)
{
	Sketch *sketch = PG_ARGISNULL(0) ? NULL : (Sketch *) PG_GETARG_POINTER(0);
	Build *build = fcinfo->flinfo->fn_extra;
	int64_t weight = weight_argument == ABSENT		 ? 1
					 : PG_ARGISNULL(weight_argument) ? 0
													 : PG_GETARG_INT64(weight_argument);
	bool counts = !PG_ARGISNULL(KEY_ARGUMENT) && weight != 0;

	if (UNLIKELY(sketch == NULL))
	{
		build = prepare_build(fcinfo, options_argument);
		if (!counts)
			PG_RETURN_NULL();
		sketch = sketch_create(&build->options.shape, build->encoder->target,
							   pool_of(aggregate_context(fcinfo)));
	}
	else if (UNLIKELY(!counts))
		PG_RETURN_POINTER(sketch);
	else if (options_argument != ABSENT && UNLIKELY(!build->options_are_constant))
		require_same_options(sketch, &prepare_build(fcinfo, options_argument)->options.shape);

	Bytes name;
	KeyHash hash = key_encode_and_hash(build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT),
									   sketch->shape.seed, &name);

	sketch_add(sketch, hash, name, weight);
	PG_RETURN_POINTER(sketch);
}

SQL_FUNCTION(sketch_step)
{
	return add_row(fcinfo, ABSENT, ABSENT);
}

SQL_FUNCTION(sketch_step_weight)
{
	return add_row(fcinfo, 2, ABSENT);
}

SQL_FUNCTION(sketch_step_options)
{
	return add_row(fcinfo, ABSENT, 2);
}

SQL_FUNCTION(sketch_step_weight_options)
{
	return add_row(fcinfo, 2, 3);
}

static Datum
merge_into_state(FunctionCallInfo fcinfo, const Sketch *addition)
{
	if (addition == NULL)
	{
		fcinfo->isnull = PG_ARGISNULL(0);
		return PG_GETARG_DATUM(0);
	}

	Sketch *state = PG_ARGISNULL(0)
						? sketch_create(&addition->shape, "", pool_of(aggregate_context(fcinfo)))
						: (Sketch *) PG_GETARG_POINTER(0);

	sketch_merge(state, addition);
	PG_RETURN_POINTER(state);
}

SQL_FUNCTION(sketch_union_step)
{
	return merge_into_state(fcinfo, PG_ARGISNULL(1) ? NULL : sketch_from_datum(PG_GETARG_DATUM(1)));
}

SQL_FUNCTION(sketch_combine)
{
	return merge_into_state(fcinfo, PG_ARGISNULL(1) ? NULL : (Sketch *) PG_GETARG_POINTER(1));
}

/* The final function, and the serial one. A window goes on with the same state afterwards. */
SQL_FUNCTION(sketch_finish)
{
	return sketch_to_datum((Sketch *) PG_GETARG_POINTER(0));
}

SQL_FUNCTION(sketch_deserialize)
{
	PG_RETURN_POINTER(sketch_from_datum(PG_GETARG_DATUM(0)));
}

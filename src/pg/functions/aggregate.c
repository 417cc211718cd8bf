/* The transition functions of the aggregates over keys. */
#include "pg/keys/keys.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "utils/memutils.h"

#include "pg/functions/state.h"

/* A window with counters starts afresh once this part of its rows or weight has left. */
#define ROWS_PER_DEPARTURE 8

#define KEY_ARGUMENT 1
#define ABSENT 0 /* the state's place, so no other argument's */

/* What one aggregate in one query works out once, for all its groups. */
typedef struct Build
{
	KeyEncoder *encoder; /* NULL until the key type is known */
	bool options_are_constant;
	SeenText options;
	Shape shape; /* that those give */
} Build;

static bool
argument_is_constant(FunctionCallInfo fcinfo, int number)
{
	Aggref *call = AggGetAggref(fcinfo);

	return call != NULL && IsA(list_nth_node(TargetEntry, call->args, number - 1)->expr, Const);
}

static void
learn_key_type(Build *build, FunctionCallInfo fcinfo)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, KEY_ARGUMENT);

	if (PG_ARGISNULL(KEY_ARGUMENT) && (type == RECORDOID || type == RECORDARRAYOID))
		return;

	Oid collation = key_collation(fcinfo, KEY_ARGUMENT);
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

	build->encoder = key_encoder_create(type, collation,
										key_type_of(type, collation, fcinfo->args[KEY_ARGUMENT]));
	MemoryContextSwitchTo(caller);
}

static Build *
build_of(FunctionCallInfo fcinfo)
{
	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(Build));
	return fcinfo->flinfo->fn_extra;
}

static void
read_options(Build *build, FunctionCallInfo fcinfo, int argument)
{
	const SketchKind *kind = build->shape.kind;

	if (kind != NULL && text_is_unchanged(&build->options, fcinfo, argument))
		return;

	const char *text = optional_text_argument(fcinfo, argument);
	Shape shape = shape_from_options(kind != NULL ? kind : kind_of_function(fcinfo), text);

	remember_text(&build->options, text, fcinfo->flinfo->fn_mcxt);
	shape.model = binding_copy(shape.model, pool_of(fcinfo->flinfo->fn_mcxt));
	pool_free(build->shape.model);
	build->shape = shape;
}

/* Bad options and key types are reported even where no row is counted. */
static Build *
prepare_build(FunctionCallInfo fcinfo, int options_argument)
{
	Build *build = build_of(fcinfo);

	if (!build->options_are_constant)
	{
		bool is_first = build->shape.kind == NULL;

		read_options(build, fcinfo, options_argument == ABSENT ? PG_NARGS() : options_argument);
		build->options_are_constant = is_first && (options_argument == ABSENT ||
												   argument_is_constant(fcinfo, options_argument));
	}
	if (build->encoder == NULL)
		learn_key_type(build, fcinfo);
	return build;
}

static void
require_same_options(const Sketch *sketch, const Shape *shape)
{
	if (!shapes_equal(&sketch->shape, shape) || !shapes_agree_in_exactness(&sketch->shape, shape))
		fail(FAULT_INVALID_ARGUMENT, "options must be the same for all rows of a group",
			 format_text("One row has '%s' and another has '%s'.", shape_to_options(&sketch->shape),
						 shape_to_options(shape)),
			 NULL);
}

static ALWAYS_INLINE int64_t
weight_of_row(FunctionCallInfo fcinfo, int weight_argument)
{
	if (PG_ARGISNULL(KEY_ARGUMENT))
		return 0;
	if (weight_argument == ABSENT)
		return 1;
	return PG_ARGISNULL(weight_argument) ? 0 : PG_GETARG_INT64(weight_argument);
}

static ALWAYS_INLINE void
add_key(Builder *builder, KeyEncoder *encoder, Datum key, int64_t weight)
{
	if (encodes_numbers(encoder))
		builder_add_number(builder, ordinal_of(integer_key(encoder, key)), weight);
	else
		builder_add(builder, key_bytes_of(encoder, key), weight);
}

/* A group's first row, one that takes weight out or has none, or one with options of its own. */
static NEVER_INLINE Datum
add_unusual_row(FunctionCallInfo fcinfo, int64_t weight, int options_argument)
{
	State *state = state_argument(fcinfo);
	const Build *build = prepare_build(fcinfo, options_argument);
	Builder **builder = weight > 0 ? &state->added : &state->removed;

	if (weight == 0)
		PG_RETURN_POINTER(state);
	if (weight < 0)
		require_additive(&build->shape);
	if (*builder == NULL)
		*builder = state_create_builder(state, &build->shape, build->encoder->target);
	else if (!build->options_are_constant)
		require_same_options(&(*builder)->sketch, &build->shape);
	add_key(*builder, build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT), weight_size(weight));
	PG_RETURN_POINTER(state);
}

/* Apart, so that the way of a number saves no registers. */
static NEVER_INLINE Datum
add_string(State *state, KeyEncoder *encoder, Datum key, int64_t weight)
{
	builder_add(state->added, key_bytes_of(encoder, key), weight);
	PG_RETURN_POINTER(state);
}

static ALWAYS_INLINE Datum
add_row(FunctionCallInfo fcinfo, int weight_argument, int options_argument)
{
	State *state = (State *) PG_GETARG_POINTER(0);
	const Build *build = fcinfo->flinfo->fn_extra;
	int64_t weight = weight_of_row(fcinfo, weight_argument);

	if (UNLIKELY(PG_ARGISNULL(0) || state->added == NULL || weight <= 0 ||
				 (options_argument != ABSENT && !build->options_are_constant)))
		return add_unusual_row(fcinfo, weight, options_argument);
	if (!encodes_numbers(build->encoder))
		return add_string(state, build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT), weight);
	add_key(state->added, build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT), weight);
	PG_RETURN_POINTER(state);
}

/*
 * Taking a row out of an exact sketch loses nothing. With counters it loosens the listed keys'
 * bounds and may thin the sample, so the window starts afresh before that shows.
 */
static bool
lets_depart(State *state, Builder *builder, int64_t weight)
{
	const Sketch *sketch = &builder->sketch;
	int64_t rows = 0;

	builder_flush_batch(builder);
	if (!shape_is_additive(&sketch->shape) || weight >= sketch->total)
		return false;
	if (state->added != NULL)
		rows = state->added->row_count;
	return sketch_is_exact(sketch) ||
		   (++state->departed_rows < rows / ROWS_PER_DEPARTURE &&
			(state->departed_weight += weight) < (sketch->total - weight) / ROWS_PER_DEPARTURE);
}

/* A row leaves a window's frame. NULL tells the window to start afresh. */
static Datum
take_back_row(FunctionCallInfo fcinfo, int weight_argument)
{
	State *state = state_argument(fcinfo);
	int64_t weight = weight_of_row(fcinfo, weight_argument);
	Builder *builder = weight > 0 ? state->added : state->removed;
	Build *build = build_of(fcinfo);

	if (weight == 0)
		PG_RETURN_POINTER(state);
	if (!lets_depart(state, builder, weight_size(weight)))
		PG_RETURN_NULL();
	if (build->encoder == NULL)
		learn_key_type(build, fcinfo);

	Bytes key_bytes = key_bytes_of(build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT));

	require_held(builder_remove(builder, key_bytes, weight_size(weight)));
	if (builder_has_thin_sample(builder, key_bytes))
		PG_RETURN_NULL();
	PG_RETURN_POINTER(state);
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

SQL_FUNCTION(sketch_unstep)
{
	return take_back_row(fcinfo, ABSENT);
}

SQL_FUNCTION(sketch_unstep_weight)
{
	return take_back_row(fcinfo, 2);
}

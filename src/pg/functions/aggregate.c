/* The transition functions of the aggregates over keys. */
#include "pg/keys/keys.h"

#include "catalog/pg_type.h"
#include "nodes/primnodes.h"
#include "utils/memutils.h"

#include "pg/functions/options.h"
#include "pg/functions/state.h"
#include "summary/subtract.h"

/* A batch takes memory, so only a large group gets one. */
#define ROWS_BEFORE_BATCHING 2048

/* A window with counters starts afresh once this part of its rows or weight has left. */
#define ROWS_PER_DEPARTURE 8

#define KEY_ARGUMENT 1
#define ABSENT 0 /* the state's place, so no other argument's */

/* What one aggregate in one query works out once, for all its groups. */
typedef struct Build
{
	KeyEncoder *encoder; /* NULL until the key type is known */
	bool options_are_constant;
	OptionsCache options;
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

/* Bad options and key types are reported even where no row is counted. */
static NEVER_INLINE Build *
prepare_build(FunctionCallInfo fcinfo, int options_argument)
{
	Build *build = build_of(fcinfo);

	if (!build->options_are_constant)
	{
		bool is_first = build->options.shape.kind == NULL;

		options_cache_refresh(&build->options, fcinfo,
							  options_argument == ABSENT ? PG_NARGS() : options_argument);
		build->options_are_constant = is_first && (options_argument == ABSENT ||
												   argument_is_constant(fcinfo, options_argument));
	}
	if (build->encoder == NULL)
		learn_key_type(build, fcinfo);
	return build;
}

static NEVER_INLINE void
require_same_options(const Sketch *sketch, const Shape *shape)
{
	if (!shapes_equal(&sketch->shape, shape) || sketch->shape.exact != shape->exact)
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

/* The sketch that a row of this weight goes to. */
static Sketch *
sketch_for_row(State *state, const Build *build, int64_t weight)
{
	Sketch **sketch = weight > 0 ? &state->added : &state->removed;

	if (weight < 0)
		require_additive(&build->options.shape);
	if (*sketch == NULL)
		*sketch = sketch_create(&build->options.shape, build->encoder->target,
								pool_of(GetMemoryChunkContext(state)));
	else if (!build->options_are_constant)
		require_same_options(*sketch, &build->options.shape);
	return *sketch;
}

static NEVER_INLINE Datum
add_single_row(FunctionCallInfo fcinfo, int64_t weight, int options_argument)
{
	State *state = state_argument(fcinfo);
	const Build *build = prepare_build(fcinfo, options_argument);

	if (weight == 0)
		PG_RETURN_POINTER(state);

	Sketch *sketch = sketch_for_row(state, build, weight);
	Bytes name;
	Fingerprint fingerprint = key_encode_and_fingerprint(
		build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT), sketch->shape.seed, &name);

	spare_memory(sketch);
	sketch_add(sketch, fingerprint, name, weight_size(weight));
	if (weight > 0 && ++state->row_count >= ROWS_BEFORE_BATCHING && state->batch == NULL)
	{
		state->batch = pool_alloc(sketch->pool, sizeof(RowBatch));
		state->batch->holds_integers = encodes_integers(build->encoder);
	}
	PG_RETURN_POINTER(state);
}

/* The row path ends in a jump to one of these, so that it saves no registers itself. */
static NEVER_INLINE Datum
flush_batch(State *state)
{
	state_flush(state);
	batch_open_shortcut(state->batch, state->added);
	PG_RETURN_POINTER(state);
}

static NEVER_INLINE Datum
add_long_key(State *state, Bytes name, int64_t weight)
{
	state_flush(state);
	batch_add(state->batch, state->added, name, weight);
	PG_RETURN_POINTER(state);
}

/* Its tag or its hash takes only a few registers. */
static ALWAYS_INLINE bool
is_tiny_key(const KeyEncoder *encoder, Datum key)
{
	return is_short_key(encoder, key) && short_key(key).length <= LONGEST_SHORT_NAME;
}

static NEVER_INLINE __attribute__((flatten)) Datum
append_tiny_key(State *state, Datum key, int64_t weight)
{
	Bytes name = short_key(key);

	if (name.length > LONGEST_SHORT_NAME)
		pg_unreachable();
	return UNLIKELY(batch_append_key(state->batch, fingerprint_key(name, state->added->shape.seed),
									 name, weight))
			   ? flush_batch(state)
			   : PointerGetDatum(state);
}

static NEVER_INLINE Datum
count_tiny_key(State *state, Datum key, int64_t weight)
{
	return UNLIKELY(shortcut_add_short_name(&state->batch->shortcut, short_key(key), weight))
			   ? flush_batch(state)
			   : PointerGetDatum(state);
}

static NEVER_INLINE __attribute__((flatten)) Datum
add_any_key(State *state, KeyEncoder *encoder, Datum key, int64_t weight)
{
	Bytes name = key_bytes(encoder, key);

	if (UNLIKELY(name.length > BATCH_NAME_BYTES))
		return add_long_key(state, name, weight);
	return UNLIKELY(batch_add_key(state->batch, state->added->shape.seed, name, weight))
			   ? flush_batch(state)
			   : PointerGetDatum(state);
}

static ALWAYS_INLINE Datum
add_integer(State *state, int64_t key, int64_t weight)
{
	if (shortcut_takes_integer(&state->batch->shortcut, key, weight))
		PG_RETURN_POINTER(state);
	return UNLIKELY(batch_add_integer(state->batch, key, weight)) ? flush_batch(state)
																  : PointerGetDatum(state);
}

static ALWAYS_INLINE Datum
add_row(FunctionCallInfo fcinfo, int weight_argument, int options_argument)
{
	State *state = (State *) PG_GETARG_POINTER(0);
	const Build *build = fcinfo->flinfo->fn_extra;
	int64_t weight = weight_of_row(fcinfo, weight_argument);

	if (UNLIKELY(PG_ARGISNULL(0) || state->batch == NULL || weight <= 0))
		return add_single_row(fcinfo, weight, options_argument);
	if (options_argument != ABSENT && !build->options_are_constant)
		require_same_options(state->added, &prepare_build(fcinfo, options_argument)->options.shape);

	Datum key = PG_GETARG_DATUM(KEY_ARGUMENT);

	if (encodes_integers(build->encoder))
		return add_integer(state, integer_key(build->encoder, key), weight);
	if (build->encoder->path == KEY_PATH_DATE &&
		shortcut_takes_integer(&state->batch->shortcut, integer_key(build->encoder, key), weight))
		PG_RETURN_POINTER(state);
	if (UNLIKELY(!is_tiny_key(build->encoder, key)))
		return add_any_key(state, build->encoder, key, weight);
	return shortcut_admits_name(&state->batch->shortcut, weight)
			   ? count_tiny_key(state, key, weight)
			   : append_tiny_key(state, key, weight);
}

/*
 * Taking a row out of an exact sketch loses nothing. With counters it loosens the listed keys'
 * bounds and may thin the sample, so the window starts afresh before that shows.
 */
static bool
lets_depart(State *state, const Sketch *sketch, int64_t weight)
{
	state_flush(state);
	if (!shape_is_additive(&sketch->shape) || weight >= sketch->total)
		return false;
	return sketch_is_exact(sketch) ||
		   (++state->departed_rows < state->row_count / ROWS_PER_DEPARTURE &&
			(state->departed_weight += weight) < (sketch->total - weight) / ROWS_PER_DEPARTURE);
}

static bool
has_thin_sample(Sketch *sketch, Fingerprint departed)
{
	if (sketch_is_exact(sketch) || departed.hash > sketch->sample.limit ||
		sample_is_complete(&sketch->sample))
		return false;
	sketch_settle(sketch);
	return sketch->sample.table.count < sketch->sample.size;
}

/* A row leaves a window's frame. NULL tells the window to start afresh. */
static Datum
take_back_row(FunctionCallInfo fcinfo, int weight_argument)
{
	State *state = state_argument(fcinfo);
	int64_t weight = weight_of_row(fcinfo, weight_argument);
	Sketch *sketch = weight > 0 ? state->added : state->removed;
	Build *build = build_of(fcinfo);
	Bytes name;

	if (weight == 0)
		PG_RETURN_POINTER(state);
	if (!lets_depart(state, sketch, weight_size(weight)))
		PG_RETURN_NULL();
	if (build->encoder == NULL)
		learn_key_type(build, fcinfo);

	Fingerprint fingerprint = key_encode_and_fingerprint(
		build->encoder, PG_GETARG_DATUM(KEY_ARGUMENT), sketch->shape.seed, &name);

	sketch_remove(sketch, fingerprint, name, weight_size(weight));
	if (has_thin_sample(sketch, fingerprint))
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

#include "pg/functions/state.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/datum.h"
#include "pg/functions/selection.h"

#define LEAST_MEMORY_FOR_GROUPS ((size_t) 48 << 20)

State *
state_argument(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!PG_ARGISNULL(0))
		return (State *) PG_GETARG_POINTER(0);
	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "sketch aggregate support function called outside an aggregate");
	return MemoryContextAllocZero(context, sizeof(State));
}

/*
 * A hash aggregate can refuse new groups, but not stop the ones that it has from growing. Once they
 * take much memory together, each keeps its keys packed.
 */
static bool
groups_are_short_of_memory(MemoryPool *pool, size_t own_bytes)
{
	size_t all = ((MemoryContext) pool)->mem_allocated;

	return all > LEAST_MEMORY_FOR_GROUPS && all > get_hash_memory_limit() && all > 8 * own_bytes;
}

Builder *
state_create_builder(State *state, const Shape *shape, const char *key_type)
{
	Builder *builder = builder_create(shape, key_type, pool_of(GetMemoryChunkContext(state)));

	builder->is_short_of_memory = groups_are_short_of_memory;
	return builder;
}

static void
merge_into(State *state, Builder **own, const Sketch *addition)
{
	if (*own == NULL)
		*own = state_create_builder(state, &addition->shape, "");
	builder_merge(*own, addition);
}

static void
merge_selection(State *state, const Selection *selection)
{
	Sketch *empty =
		sketch_create(&selection->source->shape, selection->source->key_type, pool_current());

	empty->shape.is_sum = true;
	merge_into(state, &state->added, empty);
	selection_add_to(selection, state->added);
}

SQL_FUNCTION(sketch_union_step)
{
	State *state = state_argument(fcinfo);

	if (PG_ARGISNULL(0))
		state->frame = frame_create(fcinfo, GetMemoryChunkContext(state));
	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(state);
	if (state->frame == NULL && selection_of(PG_GETARG_DATUM(1)) != NULL)
	{
		merge_selection(state, selection_of(PG_GETARG_DATUM(1)));
		PG_RETURN_POINTER(state);
	}

	Bytes value = datum_bytes(PG_GETARG_DATUM(1));
	Sketch *sketch = open_addend(value);

	if (state->frame != NULL)
		frame_push(state->frame, value, sketch, state->added);
	merge_into(state, &state->added, sketch);
	PG_RETURN_POINTER(state);
}

/* NULL tells the window to start afresh. */
SQL_FUNCTION(sketch_union_unstep)
{
	State *state = state_argument(fcinfo);

	if (PG_ARGISNULL(1) || (state->frame != NULL && frame_pop(state->frame, fcinfo, &state->added)))
		PG_RETURN_POINTER(state);
	PG_RETURN_NULL();
}

SQL_FUNCTION(sketch_combine)
{
	State *state = state_argument(fcinfo);
	const State *other = PG_ARGISNULL(1) ? NULL : (const State *) PG_GETARG_POINTER(1);

	if (other != NULL && other->added != NULL)
		merge_into(state, &state->added, builder_finish(other->added));
	if (other != NULL && other->removed != NULL)
		merge_into(state, &state->removed, builder_finish(other->removed));
	PG_RETURN_POINTER(state);
}

/* A window goes on with the same state afterwards. */
SQL_FUNCTION(sketch_finish)
{
	const State *state = (const State *) PG_GETARG_POINTER(0);
	Builder *sum = frame_older(state->frame);

	if (sum == NULL && state->removed == NULL && state->added == NULL)
		PG_RETURN_NULL();
	if (sum == NULL && state->removed == NULL)
		return state->added->sketch.shape.is_sum &&
					   AggCheckCallContext(fcinfo, NULL) == AGG_CONTEXT_AGGREGATE
				   ? builder_to_datum(state->added, false)
				   : sketch_to_datum(builder_finish(state->added));
	if (sum == NULL)
		sum = builder_create(&(state->added != NULL ? state->added : state->removed)->sketch.shape,
							 "", pool_current());
	if (state->added != NULL)
		builder_merge(sum, builder_finish(state->added));
	if (state->removed != NULL)
		require_held(builder_subtract(sum, builder_finish(state->removed)));
	return sketch_to_datum(builder_finish(sum));
}

static void
write_builder(Writer *writer, Builder *builder)
{
	size_t section = begin_section(writer);

	if (builder != NULL)
		format_write_as_it_is(writer, builder_finish(builder));
	end_section(writer, section);
}

static Builder *
read_builder(Reader *reader)
{
	Bytes value = read_bytes(reader, read_u32(reader));

	return value.length > 0 ? builder_resume(format_read(value)) : NULL;
}

SQL_FUNCTION(sketch_serialize)
{
	State *state = (State *) PG_GETARG_POINTER(0);
	Writer writer = {0};

	write_space(&writer, VARHDRSZ);
	write_builder(&writer, state->added);
	write_builder(&writer, state->removed);
	SET_VARSIZE(writer.data, writer.length);
	PG_RETURN_POINTER(writer.data);
}

SQL_FUNCTION(sketch_deserialize)
{
	Reader reader = reader_of(datum_bytes(PG_GETARG_DATUM(0)), "aggregate state");
	State *state = NEW(State);

	state->added = read_builder(&reader);
	state->removed = read_builder(&reader);
	read_end(&reader);
	PG_RETURN_POINTER(state);
}

#include "pg/functions/state.h"

#include "utils/memutils.h"

#include "format/format.h"
#include "summary/subtract.h"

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

void
state_flush(State *state)
{
	if (state->batch != NULL)
		batch_flush(state->batch, state->added);
}

/*
 * Subtraction loosens the listed keys' bounds and thins the sample. Starting afresh whenever as
 * much has left as remains keeps them good, and at most doubles the work.
 */
bool
state_lets_depart(State *state, const Sketch *sketch, int64_t weight)
{
	state_flush(state);
	if (!shape_is_additive(&sketch->shape) || sketch->total - weight <= weight ||
		state->departed >= sketch->total - weight - weight)
		return false;
	state->departed += weight;
	return true;
}

static void
merge_into(State *state, Sketch **own, const Sketch *addition)
{
	if (addition == NULL)
		return;
	if (*own == NULL)
		*own = sketch_create(&addition->shape, "", pool_of(GetMemoryChunkContext(state)));
	sketch_merge(*own, addition);
}

SQL_FUNCTION(sketch_union_step)
{
	State *state = state_argument(fcinfo);

	if (!PG_ARGISNULL(1))
		merge_into(state, &state->added, sketch_from_datum(PG_GETARG_DATUM(1)));
	PG_RETURN_POINTER(state);
}

/* NULL tells the window to start afresh. */
SQL_FUNCTION(sketch_union_unstep)
{
	State *state = state_argument(fcinfo);

	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(state);

	const Sketch *leaving = sketch_from_datum(PG_GETARG_DATUM(1));

	if (!state_lets_depart(state, state->added, leaving->total))
		PG_RETURN_NULL();
	sketch_subtract(state->added, leaving);
	PG_RETURN_POINTER(state);
}

SQL_FUNCTION(sketch_combine)
{
	State *state = state_argument(fcinfo);

	if (!PG_ARGISNULL(1))
	{
		State *other = (State *) PG_GETARG_POINTER(1);

		state_flush(other);
		merge_into(state, &state->added, other->added);
		merge_into(state, &state->removed, other->removed);
	}
	PG_RETURN_POINTER(state);
}

/* A window goes on with the same state afterwards. */
SQL_FUNCTION(sketch_finish)
{
	State *state = (State *) PG_GETARG_POINTER(0);

	state_flush(state);
	if (state->removed == NULL && state->added == NULL)
		PG_RETURN_NULL();
	if (state->removed == NULL)
		return sketch_to_datum(state->added);

	Sketch *net = state->added != NULL ? sketch_copy(state->added)
									   : sketch_create(&state->removed->shape, "", pool_current());

	sketch_subtract(net, state->removed);
	return sketch_to_datum(net);
}

static void
write_part(Writer *writer, Sketch *sketch)
{
	size_t section = begin_section(writer);

	if (sketch != NULL)
		format_write(writer, sketch);
	end_section(writer, section);
}

static Sketch *
read_part(Reader *reader)
{
	Bytes value = read_bytes(reader, read_u32(reader));

	return value.length > 0 ? format_read(value) : NULL;
}

SQL_FUNCTION(sketch_serialize)
{
	State *state = (State *) PG_GETARG_POINTER(0);
	Writer writer = {0};

	state_flush(state);
	write_space(&writer, VARHDRSZ);
	write_part(&writer, state->added);
	write_part(&writer, state->removed);
	SET_VARSIZE(writer.data, writer.length);
	PG_RETURN_POINTER(writer.data);
}

SQL_FUNCTION(sketch_deserialize)
{
	Reader reader = reader_of(datum_bytes(PG_GETARG_DATUM(0)), "aggregate state");
	State *state = NEW(State);

	state->added = read_part(&reader);
	state->removed = read_part(&reader);
	read_end(&reader);
	PG_RETURN_POINTER(state);
}

#include "pg/functions/state.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "format/format.h"
#include "summary/subtract.h"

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

void
state_flush(State *state)
{
	if (state->batch == NULL)
		return;
	state->row_count += (int64_t) (state->batch->count + state->batch->shortcut.new_names);
	spare_memory(state->added);
	batch_flush(state->batch, state->added);
}

/*
 * A hash aggregate can refuse new groups, but not stop the ones that it has from growing. Once they
 * take much memory together, each keeps its keys packed.
 */
void
spare_memory(Sketch *sketch)
{
	size_t all = ((MemoryContext) sketch->pool)->mem_allocated;

	if (UNLIKELY(all > LEAST_MEMORY_FOR_GROUPS) && sketch->histogram != NULL &&
		all > get_hash_memory_limit() && all > 8 * histogram_table_bytes(sketch->histogram))
		sketch_be_frugal(sketch);
}

static void
merge_into(State *state, Sketch **own, const Sketch *addition)
{
	if (addition == NULL)
		return;
	if (*own == NULL)
		*own = sketch_create(&addition->shape, "", pool_of(GetMemoryChunkContext(state)));
	spare_memory(*own);
	sketch_merge(*own, addition);
}

SQL_FUNCTION(sketch_union_step)
{
	State *state = state_argument(fcinfo);

	if (PG_ARGISNULL(0))
		state->frame = frame_create(fcinfo, GetMemoryChunkContext(state));
	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(state);

	Bytes value = datum_bytes(PG_GETARG_DATUM(1));

	merge_into(state, &state->added, format_open(value));
	if (state->frame != NULL)
		frame_push(state->frame, value);
	PG_RETURN_POINTER(state);
}

/* NULL tells the window to start afresh. A frame that was too large once is not tried again. */
SQL_FUNCTION(sketch_union_unstep)
{
	State *state = state_argument(fcinfo);

	if (PG_ARGISNULL(1) || (fcinfo->flinfo->fn_extra == NULL && state->frame != NULL &&
							frame_pop(state->frame, &state->added)))
		PG_RETURN_POINTER(state);
	fcinfo->flinfo->fn_extra = fcinfo->flinfo;
	PG_RETURN_NULL();
}

SQL_FUNCTION(sketch_combine)
{
	State *state = state_argument(fcinfo);

	if (!PG_ARGISNULL(1))
	{
		State *other = (State *) PG_GETARG_POINTER(1);

		state_flush(state);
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
	Sketch *older = frame_older(state->frame);

	state_flush(state);
	if (older != NULL && state->added != NULL)
		sketch_merge(older, state->added);
	if (older != NULL)
		return sketch_to_datum(older);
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
		format_write_as_it_is(writer, sketch);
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

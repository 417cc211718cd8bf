/*
 * An exact sum of like sketches loses nothing when the one that leaves is subtracted. Otherwise
 * that would thin the sample and the list, and could not bring back an exact form. So the frame is
 * also a queue of two stacks, which only ever adds (Tangwongsan and others, 2017). New sketches go
 * on the back, and into a running sum. When the front is empty and a sketch leaves, the back is
 * added up from its newest, and each of those partial sums goes on the front. The top of the front
 * then stands for all the older sketches, and popping it takes out just the oldest.
 */
#include "pg/functions/frame.h"

#include "miscadmin.h"
#include "nodes/execnodes.h"
#include "nodes/parsenodes.h"
#include "utils/memutils.h"

#include "format/format.h"

#define LEAST_BUDGET ((size_t) 64 << 20)

struct Frame
{
	MemoryContext context;
	List *front; /* of stored sketches, as is the back */
	List *back;
	size_t bytes;
	bool is_too_large; /* and so has stopped keeping them */
	size_t pushed_count;
	bool is_mixed; /* a sketch in the running sum gave that its key type or its option `exact` */
};

Sketch *
open_addend(Bytes value)
{
	Sketch *sketch = format_open(value);

	sketch->shape.is_sum = true;
	return sketch;
}

Frame *
frame_create(FunctionCallInfo fcinfo, MemoryContext context)
{
	if (fcinfo->context == NULL || !IsA(fcinfo->context, WindowAggState) ||
		((WindowAggState *) fcinfo->context)->frameOptions & FRAMEOPTION_START_UNBOUNDED_PRECEDING)
		return NULL;

	Frame *frame = MemoryContextAllocZero(context, sizeof(Frame));

	frame->context = context;
	return frame;
}

static void
push(Frame *frame, List **stack, Bytes value)
{
	frame->bytes += value.length;
	frame->is_too_large |= frame->bytes > GREATER(LEAST_BUDGET, (size_t) work_mem << 10);
	if (frame->is_too_large)
		return;

	MemoryContext caller = MemoryContextSwitchTo(frame->context);

	*stack = lappend(*stack, DatumGetPointer(bytes_to_datum(value)));
	MemoryContextSwitchTo(caller);
}

static void
pop(Frame *frame, List **stack)
{
	struct varlena *top = llast(*stack);

	frame->bytes -= varlena_bytes(top).length;
	pfree(top);
	*stack = list_delete_last(*stack);
}

void
frame_push(Frame *frame, Bytes value, const Sketch *sketch, const Builder *pushed)
{
	frame->is_mixed =
		pushed != NULL &&
		(frame->is_mixed || !shapes_agree_in_exactness(&pushed->sketch.shape, &sketch->shape) ||
		 strcmp(pushed->sketch.key_type, sketch->key_type) != 0);
	frame->pushed_count++;
	push(frame, &frame->back, value);
}

static void
move_back_to_front(Frame *frame)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "window frame", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Builder *sum = NULL;

	while (frame->back != NIL && !frame->is_too_large)
	{
		const Sketch *newest = open_addend(varlena_bytes(llast(frame->back)));
		Writer stored = {0};

		if (sum == NULL)
			sum = builder_create(&newest->shape, "", pool_of(caller));
		builder_merge(sum, newest);
		format_write_as_it_is(&stored, builder_finish(sum));
		pop(frame, &frame->back);
		push(frame, &frame->front, written_bytes(&stored));
		MemoryContextReset(scratch);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
	if (sum != NULL)
		builder_free(sum);
}

static void
subtract_oldest(Frame *frame, Builder *pushed, Datum oldest)
{
	builder_take_back(pushed, sketch_from_datum(oldest)->exact);
	frame->pushed_count--;
	if (frame->is_too_large)
		return;
	frame->bytes -= varlena_bytes(linitial(frame->back)).length;
	pfree(linitial(frame->back));
	frame->back = list_delete_first(frame->back);
}

bool
frame_pop(Frame *frame, FunctionCallInfo fcinfo, Builder **pushed)
{
	if (frame->front == NIL && frame->pushed_count > 1 && !frame->is_mixed &&
		sketch_is_exact(&(*pushed)->sketch))
	{
		subtract_oldest(frame, *pushed, PG_GETARG_DATUM(1));
		return true;
	}

	/* Stacks that were too large once are not tried again. */
	if (fcinfo->flinfo->fn_extra != NULL)
		return false;
	if (frame->front == NIL && *pushed != NULL)
	{
		move_back_to_front(frame);
		builder_free(*pushed);
		*pushed = NULL;
		frame->pushed_count = 0;
	}
	if (frame->is_too_large || frame->front == NIL)
	{
		fcinfo->flinfo->fn_extra = fcinfo->flinfo;
		return false;
	}
	pop(frame, &frame->front);
	return true;
}

Builder *
frame_older(const Frame *frame)
{
	return frame != NULL && frame->front != NIL
			   ? builder_resume(open_addend(varlena_bytes(llast(frame->front))))
			   : NULL;
}

/* An aggregate's state, and the support functions that all the aggregates share. */
#ifndef SKETCHFREQ_FUNCTIONS_STATE_H
#define SKETCHFREQ_FUNCTIONS_STATE_H

#include "pg/module.h"

#include "pg/functions/frame.h"
#include "summary/batch.h"

/*
 * Rows of negative weight are summed apart and subtracted last, so that neither their order nor
 * the plan matters. Each sketch is NULL until it has a row.
 */
typedef struct State
{
	RowBatch *batch; /* of rows for `added`, once there have been many */
	Sketch *added;
	Sketch *removed;
	int64_t row_count;
	int64_t departed_rows; /* that have left a window's frame, and their weight */
	int64_t departed_weight;
	Frame *frame; /* of a sliding sum of sketches */
} State;

/* The first argument, which is created if it is NULL. */
State *state_argument(FunctionCallInfo fcinfo);
void state_flush(State *state);
/* To be called before the sketch gains rows. */
void spare_memory(Sketch *sketch);

#endif

/* An aggregate's state, and the support functions that all the aggregates share. */
#ifndef SKETCHFREQ_PG_FUNCTIONS_STATE_H
#define SKETCHFREQ_PG_FUNCTIONS_STATE_H

#include "pg/module.h"

#include "pg/functions/frame.h"
#include "sketch/builder.h"

/*
 * Rows of negative weight are summed apart and subtracted last, so that neither their order nor
 * the plan matters. Each builder is NULL until it has a row.
 */
typedef struct State
{
	Builder *added;
	Builder *removed;
	int64_t departed_rows; /* that have left a window's frame, and their weight */
	int64_t departed_weight;
	Frame *frame; /* of a sliding sum of sketches */
} State;

/* The first argument, which is created if it is NULL. */
State *state_argument(FunctionCallInfo fcinfo);
Builder *state_create_builder(State *state, const Shape *shape, const char *key_type);

#endif

/* The sketches in a sliding window's frame, for sum() and sketch_union_agg(). */
#ifndef SKETCHFREQ_FUNCTIONS_FRAME_H
#define SKETCHFREQ_FUNCTIONS_FRAME_H

#include "pg/module.h"
#include "sketch/builder.h"

typedef struct Frame Frame;

/* A stored sketch as a term of a sum, which may keep more keys than its terms were allowed. */
Sketch *open_addend(Bytes value);

/* NULL unless this call is for a window whose frame loses rows. */
Frame *frame_create(FunctionCallInfo fcinfo, MemoryContext context);
/* The caller keeps the sum of what it has pushed, which is NULL at first, and adds this one next.
 */
void frame_push(Frame *frame, Bytes value, const Sketch *sketch, const Builder *pushed);
/*
 * Takes out the call's sketch, which is the oldest. May take over that sum and set it to NULL.
 * Returns false if the window must start afresh. Takes over fn_extra.
 */
bool frame_pop(Frame *frame, FunctionCallInfo fcinfo, Builder **pushed);
/* The sum of the sketches that are older than the caller's, in the current context, or NULL. */
Builder *frame_older(const Frame *frame);

#endif

/* The sketches in a sliding window's frame, for sum() and sketch_union_agg(). */
#ifndef SKETCHFREQ_FUNCTIONS_FRAME_H
#define SKETCHFREQ_FUNCTIONS_FRAME_H

#include "pg/module.h"

typedef struct Frame Frame;

/* NULL unless this call is for a window whose frame loses rows. */
Frame *frame_create(FunctionCallInfo fcinfo, MemoryContext context);
/* The caller keeps the sum of the sketches that it has pushed. */
void frame_push(Frame *frame, Bytes value);
/* May take over that sum and set it to NULL. Returns false if the window must start afresh. */
bool frame_pop(Frame *frame, Sketch **pushed);
/* The sum of the sketches that are older than the caller's, in the current context, or NULL. */
Sketch *frame_older(const Frame *frame);

#endif

/* The sketches that a FLORE model learns from. Unpacked all at once, they might not fit in memory.
 */
#ifndef SKETCHFREQ_FLORE_HISTORY_H
#define SKETCHFREQ_FLORE_HISTORY_H

#include "sketch/sketch.h"

typedef struct History History;
struct TrainRequest;

/* The sketch, and whatever this allocates in the current pool, may be gone once it returns. */
typedef void SketchVisitor(const Sketch *sketch, void *state);

struct History
{
	size_t count;	   /* at least one */
	Shape shape;	   /* of the first; for training, all have its seed */
	Shape other_shape; /* one that differs from that, if any does */
	const char *key_type;

	/* NULL in a database that has not been updated to a version with a built-in model. */
	const Model *builtin;

	/* NULL unless the caller brought them. */
	const Fingerprint *keys;
	size_t key_count;

	/* Visits each sketch, the oldest first. */
	void (*visit_all)(const History *history, SketchVisitor *visitor, void *state);
	const void *source;					/* for visit_all() */
	const struct TrainRequest *request; /* for its reports of progress; may be NULL */
};

#endif

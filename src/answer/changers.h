/* The keys whose counts differ most between two sketches (FLORE's appendix H). */
#ifndef SKETCHFREQ_ANSWER_CHANGERS_H
#define SKETCHFREQ_ANSWER_CHANGERS_H

#include "summary/sketch.h"

typedef struct Change
{
	Bytes name;
	int64_t before;
	int64_t after;
} Change;

/*
 * Among the keys that either holds by name, largest change first. Their shapes may differ.
 * `is_complete` tells whether those are proved to be all the keys of both.
 */
Change *heavy_changers(const Sketch *before, const Sketch *after, size_t *count, bool *is_complete);

#endif

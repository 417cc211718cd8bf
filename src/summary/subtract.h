/*
 * Taking rows out of an additive sketch. No count may fall below zero: that is refused wherever
 * the counters, the sample or the list show it. After a refusal the sketch must not be used.
 */
#ifndef SKETCHFREQ_SUMMARY_SUBTRACT_H
#define SKETCHFREQ_SUMMARY_SUBTRACT_H

#include "summary/sketch.h"

void require_additive(const Shape *shape);
void sketch_remove(Sketch *sketch, KeyHash hash, int64_t weight);
void sketch_subtract(Sketch *target, const Sketch *source);
/* Part of sketch_settle(): drops the keys that are gone, and checks what is left. */
void sketch_tidy_after_removal(Sketch *sketch);

static inline int64_t
weight_size(int64_t weight)
{
	if (weight == INT64_MIN)
		fail(FAULT_OVERFLOW, "weight is out of range", "No sketch holds that much.", NULL);
	return weight < 0 ? -weight : weight;
}

#endif

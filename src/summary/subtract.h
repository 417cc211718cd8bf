/*
 * Taking rows out of an additive sketch. No count may fall below zero: that is refused wherever
 * the sketch shows it, by the time that it is settled. After a refusal the sketch must not be used.
 */
#ifndef SKETCHFREQ_SUMMARY_SUBTRACT_H
#define SKETCHFREQ_SUMMARY_SUBTRACT_H

#include "summary/sketch.h"

void require_additive(const Shape *shape);
void sketch_remove(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight);
void sketch_subtract(Sketch *target, const Sketch *source);

static inline int64_t
weight_size(int64_t weight)
{
	if (weight == INT64_MIN)
		fail(FAULT_OVERFLOW, "weight is out of range", "No sketch holds that much.", NULL);
	return weight < 0 ? -weight : weight;
}

#endif

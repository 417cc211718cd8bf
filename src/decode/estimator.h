/* A method that answers for one key at a time, prepared once for a sketch. */
#ifndef SKETCHFREQ_DECODE_ESTIMATOR_H
#define SKETCHFREQ_DECODE_ESTIMATOR_H

#include "summary/sketch.h"

typedef struct Estimator Estimator;

/* Each method's state begins with this. It may assume that the sketch has counters. */
struct Estimator
{
	const Sketch *sketch;
	/* Must not allocate in the current pool, which may not last. */
	int64_t (*estimate)(Estimator *estimator, KeyHash key);
	/* The same answers, faster for a long list; NULL if there is no faster way. */
	void (*estimate_many)(Estimator *estimator, const KeyHash *keys, size_t count,
						  int64_t *answers);
};

#endif

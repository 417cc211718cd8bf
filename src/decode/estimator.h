/* A method that answers for one key at a time, prepared once for a view. */
#ifndef SKETCHFREQ_DECODE_ESTIMATOR_H
#define SKETCHFREQ_DECODE_ESTIMATOR_H

#include "decode/view.h"

typedef struct Estimator Estimator;

/* Each method's state begins with this. */
struct Estimator
{
	const View *view;
	/* Must not allocate in the current pool, which may not last. */
	int64_t (*estimate)(Estimator *estimator, Fingerprint key);
	/* The same answers, faster for a long list; NULL if there is no faster way. */
	void (*estimate_many)(Estimator *estimator, const Fingerprint *keys, size_t count,
						  int64_t *answers);
};

static inline void
estimate_all(Estimator *estimator, const Fingerprint *keys, size_t count, int64_t *answers)
{
	if (estimator->estimate_many != NULL)
	{
		estimator->estimate_many(estimator, keys, count, answers);
		return;
	}
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		answers[i] = estimator->estimate(estimator, keys[i]);
	}
}

#endif

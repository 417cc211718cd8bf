/* A method that answers for one key at a time, prepared once for a view. */
#ifndef SKETCHFREQ_DECODE_ESTIMATOR_H
#define SKETCHFREQ_DECODE_ESTIMATOR_H

#include "decode/view.h"

typedef struct Estimator Estimator;

/* The integer that a key's bytes hold. Keys of other types give a number that nothing uses. */
static ALWAYS_INLINE uint64_t
id_of_key(Bytes key)
{
	return key.length == sizeof(uint64_t) ? load_u64(key.data) : 0;
}

/* Each method's state begins with this. */
struct Estimator
{
	const View *view;
	/* Must not allocate in the current pool, which may not last. */
	int64_t (*estimate)(Estimator *estimator, Fingerprint key);
	/* For a method that learns from an integer key itself, where the caller has it; else NULL. */
	int64_t (*estimate_id)(Estimator *estimator, Fingerprint key, uint64_t id);
	/* The same answers, faster for a long list; NULL if there is no faster way. */
	void (*estimate_many)(Estimator *estimator, const Fingerprint *keys, size_t count,
						  int64_t *answers);
};

/* `id` is the key itself if that is an integer and is known, and otherwise NULL. */
static ALWAYS_INLINE int64_t
estimate_one(Estimator *estimator, Fingerprint key, const uint64_t *id)
{
	return id != NULL && estimator->estimate_id != NULL
			   ? estimator->estimate_id(estimator, key, *id)
			   : estimator->estimate(estimator, key);
}

static inline void
estimate_all(Estimator *estimator, const Fingerprint *keys, const uint64_t *ids, size_t count,
			 int64_t *answers)
{
	if (estimator->estimate_many != NULL)
	{
		estimator->estimate_many(estimator, keys, count, answers);
		return;
	}
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		answers[i] = estimate_one(estimator, keys[i], ids != NULL ? &ids[i] : NULL);
	}
}

#endif

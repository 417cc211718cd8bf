/*
 * A run unpacked for many probes, in a few bytes a key.
 *
 * Dense integers index their counts directly. Otherwise a key's high bits pick a bucket of one or
 * two keys, of which only the low bits are kept. A string stands as its hash.
 *
 * The bucket, its keys and their counts would be three cache misses in a row. So a short table of
 * every 32nd bucket guesses the key's place, and all three are fetched at once.
 */
#ifndef SKETCHFREQ_EXACT_LOOKUP_H
#define SKETCHFREQ_EXACT_LOOKUP_H

#include "exact/run.h"
#include "util/small_counts.h"

#define BUCKETS_PER_LANDMARK 32
#define KEYS_PAST_GUESS 3 /* are fetched too, so low_bits has that many spare places */

typedef struct Lookup
{
	uint64_t first;
	uint64_t span; /* from the first key to the last */
	SmallCounts *counts;
	uint32_t *bucket_starts; /* NULL if the keys are dense */
	uint32_t *landmarks;
	void *low_bits;
	int low_bytes;
	int shift;
} Lookup;

/* NULL if it would take far more memory than the run, or if two strings have one hash. */
Lookup *lookup_create(const Run *run, uint64_t seed, MemoryPool *pool);
/* Accepts NULL. */
void lookup_free(Lookup *lookup);

static ALWAYS_INLINE void
halve_bucket(const Lookup *lookup, uint64_t low_bits, size_t *place, size_t *left)
{
	size_t half = *left / 2;

	*place += half &
			  -(size_t) (number_at(lookup->low_bits, lookup->low_bytes, *place + half) <= low_bits);
	*left -= half;
}

static ALWAYS_INLINE void
prefetch_bucket(const Lookup *lookup, size_t bucket)
{
	const uint32_t *landmark = lookup->landmarks + bucket / BUCKETS_PER_LANDMARK;
	size_t guess = landmark[0] + (landmark[1] - landmark[0]) * (bucket % BUCKETS_PER_LANDMARK) /
									 BUCKETS_PER_LANDMARK;
	const uint8_t *low_bits = lookup->low_bits;

	__builtin_prefetch(low_bits + (guess - LESSER(guess, 2)) * (size_t) lookup->low_bytes);
	__builtin_prefetch(low_bits + (guess + KEYS_PAST_GUESS) * (size_t) lookup->low_bytes);
	__builtin_prefetch((const uint8_t *) lookup->counts->cells +
					   guess * (size_t) lookup->counts->bytes);
}

/* The key is an ordinal or a hash. */
static ALWAYS_INLINE int64_t
lookup_count(const Lookup *lookup, uint64_t key)
{
	uint64_t offset = key - lookup->first;

	if (offset > lookup->span)
		return 0;
	if (lookup->bucket_starts == NULL)
		return small_counts_at(lookup->counts, offset);
	prefetch_bucket(lookup, offset >> lookup->shift);

	const uint32_t *bucket = lookup->bucket_starts + (offset >> lookup->shift);
	uint64_t low_bits = offset & ((UINT64_C(1) << lookup->shift) - 1);
	size_t place = bucket[0], left = bucket[1] - bucket[0];
	bool is_empty = left == 0;

	/* The last two halvings are always made, and are idle in a short bucket, so no branch waits. */
	while (UNLIKELY(left > 4))
		halve_bucket(lookup, low_bits, &place, &left);
	halve_bucket(lookup, low_bits, &place, &left);
	halve_bucket(lookup, low_bits, &place, &left);
	return !is_empty && number_at(lookup->low_bits, lookup->low_bytes, place) == low_bits
			   ? small_counts_at(lookup->counts, place)
			   : 0;
}

#endif

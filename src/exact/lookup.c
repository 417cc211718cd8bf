#include "exact/lookup.h"

#include "util/hash.h"

#define INTEGERS_PER_DENSE_KEY 4
#define ALWAYS_DENSE_SPAN 32768
#define MOST_KEYS 100000000

static void
fill_buckets(Lookup *lookup, const Pair *pairs, size_t count)
{
	while (lookup->span >> lookup->shift > count)
		lookup->shift++;
	for (lookup->low_bytes = 1; 8 * lookup->low_bytes < lookup->shift;)
		lookup->low_bytes *= 2;

	size_t buckets = (lookup->span >> lookup->shift) + 1;

	lookup->bucket_starts = NEW_ARRAY(uint32_t, buckets + 1);
	lookup->low_bits = NEW_ARRAY(uint8_t, (count + KEYS_PAST_GUESS) * (size_t) lookup->low_bytes);
	for (size_t i = 0; i < count; i++)
	{
		uint64_t offset = pairs[i].key - lookup->first;

		lookup->bucket_starts[(offset >> lookup->shift) + 1]++;
		set_number_at(lookup->low_bits, lookup->low_bytes, i,
					  offset & ((UINT64_C(1) << lookup->shift) - 1));
		small_counts_set(lookup->counts, i, pairs[i].value);
	}
	for (size_t bucket = 0; bucket < buckets; bucket++)
		lookup->bucket_starts[bucket + 1] += lookup->bucket_starts[bucket];

	size_t landmarks = buckets / BUCKETS_PER_LANDMARK + 2;

	lookup->landmarks = NEW_ARRAY(uint32_t, landmarks);
	for (size_t i = 0; i < landmarks; i++)
		lookup->landmarks[i] = lookup->bucket_starts[LESSER(i * BUCKETS_PER_LANDMARK, buckets)];
}

static Lookup *
from_sorted_pairs(const Pair *pairs, size_t count, const CountSizes *sizes)
{
	Lookup *lookup = NEW(Lookup);

	lookup->first = pairs[0].key;
	lookup->span = pairs[count - 1].key - lookup->first;

	bool is_dense = lookup->span <
					GREATER(INTEGERS_PER_DENSE_KEY * count, LESSER(32 * count, ALWAYS_DENSE_SPAN));

	lookup->counts =
		small_counts_create(is_dense ? lookup->span + 1 : count, sizes, pool_current());
	if (!is_dense)
		fill_buckets(lookup, pairs, count);
	for (size_t i = 0; i < count && is_dense; i++)
		small_counts_set(lookup->counts, pairs[i].key - lookup->first, pairs[i].value);
	return lookup;
}

Lookup *
lookup_create(const Run *run, uint64_t seed, MemoryPool *pool)
{
	if (run->key_count == 0 || run->key_count > MOST_KEYS)
		return NULL;

	Pair *pairs = NEW_ARRAY(Pair, run->key_count);
	CountSizes sizes = {0};
	size_t count = 0;
	bool are_distinct = true;

	FOR_EACH_BLOCK (block, run)
	{
		count_sizes_add(&sizes, block->counts, block->count);
		for (size_t i = 0; i < block->count; i++)
			pairs[count++] =
				(Pair){run->of_integers ? block->keys[i]
										: fingerprint_key(block_name(block, i), seed).hash,
					   block->counts[i]};
	}
	if (!run->of_integers)
		sort_pairs(pairs, count);
	for (size_t i = 1; i < count; i++)
		are_distinct &= pairs[i].key != pairs[i - 1].key;

	MemoryPool *caller = pool_switch(pool);
	Lookup *lookup = are_distinct ? from_sorted_pairs(pairs, count, &sizes) : NULL;

	pool_switch(caller);
	pool_free(pairs);
	return lookup;
}

void
lookup_free(Lookup *lookup)
{
	if (lookup == NULL)
		return;
	small_counts_free(lookup->counts);
	pool_free(lookup->bucket_starts);
	pool_free(lookup->landmarks);
	pool_free(lookup->low_bits);
	pool_free(lookup);
}

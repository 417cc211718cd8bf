#include "exact/lookup.h"

#include "exact/cursor.h"
#include "util/hash.h"

#define INTEGERS_PER_DENSE_KEY 4
#define ALWAYS_DENSE_SPAN 32768

/* Keys in a pattern pack into next to nothing, and are then also quick to unpack. */
#define ALWAYS_ALLOWED_BYTES ((size_t) 32 << 20)
#define BYTES_PER_PACKED_BYTE 32
#define BYTES_PER_SCATTERED_KEY 8
#define BYTES_PER_STRING 24
#define MOST_KEYS 100000000

static bool
is_dense(uint64_t span, size_t keys)
{
	return span < GREATER(INTEGERS_PER_DENSE_KEY * keys, LESSER(32 * keys, ALWAYS_DENSE_SPAN));
}

static bool
is_affordable(const Run *run, size_t bytes)
{
	return bytes <= GREATER(ALWAYS_ALLOWED_BYTES, BYTES_PER_PACKED_BYTE * run->bytes.length);
}

static size_t
bucket_count(const Lookup *lookup)
{
	return (lookup->span >> lookup->shift) + 1;
}

static Lookup *
start(uint64_t first, uint64_t last, size_t keys, const CountSizes *sizes, MemoryPool *pool)
{
	Lookup *lookup = pool_alloc(pool, sizeof(Lookup));

	lookup->first = first;
	lookup->span = last - first;
	lookup->counts =
		small_counts_create(is_dense(lookup->span, keys) ? lookup->span + 1 : keys, sizes, pool);
	if (is_dense(lookup->span, keys))
		return lookup;
	while (lookup->span >> lookup->shift > keys)
		lookup->shift++;
	for (lookup->low_bytes = 1; 8 * lookup->low_bytes < lookup->shift;)
		lookup->low_bytes *= 2;
	lookup->bucket_starts = pool_alloc(pool, (bucket_count(lookup) + 1) * sizeof(uint32_t));
	lookup->landmarks =
		pool_alloc(pool, (bucket_count(lookup) / BUCKETS_PER_LANDMARK + 2) * sizeof(uint32_t));
	lookup->low_bits = pool_alloc(pool, (keys + KEYS_PAST_GUESS) * (size_t) lookup->low_bytes);
	return lookup;
}

/* The key of that rank. */
static ALWAYS_INLINE void
enter(Lookup *lookup, size_t rank, uint64_t key, int64_t count)
{
	uint64_t offset = key - lookup->first;

	small_counts_set(lookup->counts, lookup->bucket_starts != NULL ? rank : offset, count);
	if (lookup->bucket_starts == NULL)
		return;
	lookup->bucket_starts[(offset >> lookup->shift) + 1]++;
	set_number_at(lookup->low_bits, lookup->low_bytes, rank,
				  offset & ((UINT64_C(1) << lookup->shift) - 1));
}

static Lookup *
finish(Lookup *lookup)
{
	size_t buckets = bucket_count(lookup);

	if (lookup->bucket_starts == NULL)
		return lookup;
	for (size_t bucket = 0; bucket < buckets; bucket++)
		lookup->bucket_starts[bucket + 1] += lookup->bucket_starts[bucket];
	for (size_t i = 0; i < buckets / BUCKETS_PER_LANDMARK + 2; i++)
		lookup->landmarks[i] = lookup->bucket_starts[LESSER(i * BUCKETS_PER_LANDMARK, buckets)];
	return lookup;
}

static Lookup *

lookup_of_ordinals(Cursor *cursor, MemoryPool *pool)
{
	size_t keys = cursor->run->key_count, rank = 0;
	uint64_t first = cursor_peek_segment(cursor)->first.ordinal, last = first;
	CountSizes sizes = {0};
	const KeyBlock *block;

	while ((block = cursor_next_block(cursor)) != NULL)
	{
		count_sizes_add(&sizes, block->counts, block->count);
		last = block->keys[block->count - 1];
	}
	if (!is_affordable(cursor->run, is_dense(last - first, keys)
										? (last - first) * (sizes.beyond[0] > 0 ? 2 : 1)
										: keys * BYTES_PER_SCATTERED_KEY))
		return NULL;

	Lookup *lookup = start(first, last, keys, &sizes, pool);
	Key key;
	int64_t count;

	for (cursor_seek(cursor, (Key){.ordinal = first}); cursor_next(cursor, &key, &count);)
		enter(lookup, rank++, key.ordinal, count);
	return finish(lookup);
}

static Lookup *
lookup_of_strings(Cursor *cursor, uint64_t seed, MemoryPool *pool)
{
	if (!is_affordable(cursor->run, cursor->run->key_count * BYTES_PER_STRING))
		return NULL;

	Pair *pairs = NEW_ARRAY(Pair, cursor->run->key_count);
	CountSizes sizes = {0};
	size_t keys = 0;
	bool are_distinct = true;

	for (const KeyBlock *block; (block = cursor_next_block(cursor)) != NULL;)
	{
		count_sizes_add(&sizes, block->counts, block->count);
		for (size_t i = 0; i < block->count; i++)
			pairs[keys++] =
				(Pair){fingerprint_key(block_string(block, i), seed).hash, block->counts[i]};
	}
	sort_pairs(pairs, keys);
	for (size_t i = 1; i < keys; i++)
		are_distinct &= pairs[i].key != pairs[i - 1].key;

	Lookup *lookup =
		are_distinct ? start(pairs[0].key, pairs[keys - 1].key, keys, &sizes, pool) : NULL;

	for (size_t i = 0; i < keys && are_distinct; i++)
		enter(lookup, i, pairs[i].key, pairs[i].value);
	pool_free(pairs);
	return are_distinct ? finish(lookup) : NULL;
}

Lookup *
lookup_create(const Run *run, uint64_t seed, MemoryPool *pool)
{
	Cursor cursor;

	if (run->key_count == 0 || run->key_count > MOST_KEYS)
		return NULL;
	cursor_open(&cursor, run);

	Lookup *lookup = run->of_ordinals ? lookup_of_ordinals(&cursor, pool)
									  : lookup_of_strings(&cursor, seed, pool);

	cursor_close(&cursor);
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

#include "sketch/convert.h"

#include "counters/heavy.h"
#include "exact/cursor.h"

#define KEYS_AT_ONCE 256

/* Counts the keys whose counts lie above `low` and up to `high`. */
static void
count_keys(Counters *counters, const Run *run, int64_t low, int64_t high)
{
	uint64_t hashes[KEYS_AT_ONCE];
	int64_t weights[KEYS_AT_ONCE], bounds[KEYS_AT_ONCE], weight;
	size_t waiting = 0;
	KeyRoom room = {0};
	Cursor cursor;
	Key key;

	for (cursor_open(&cursor, run); cursor_next(&cursor, &key, &weight);)
	{
		if (weight <= low || weight > high)
			continue;

		Bytes key_bytes = key_to_bytes(counters->key_type, key, &room);
		Fingerprint fingerprint = fingerprint_key(key_bytes, counters->shape.seed);

		update_checksum_and_sample(counters, fingerprint, weight);
		if (counters_are_filtered(counters))
		{
			add_through_filter(counters, fingerprint, key_bytes, weight);
			continue;
		}
		hashes[waiting] = fingerprint.hash;
		weights[waiting++] = weight;
		if (waiting == KEYS_AT_ONCE)
		{
			cells_add_many(counters, hashes, weights, waiting, bounds);
			waiting = 0;
		}
	}
	if (waiting > 0)
		cells_add_many(counters, hashes, weights, waiting, bounds);
	cursor_close(&cursor);
	key_room_free(&room);
}

Counters *
convert_to_counters(const Sketch *sketch, size_t listed, MemoryPool *pool)
{
	const ExactCounts *exact = sketch->exact;
	Counters *counters =
		counters_create(&sketch->shape, sketch->key_type, exact->run.key_count, pool);
	size_t count;
	int64_t next, unseated = INT64_MAX;

	counters->total = sketch->total;

	/* The heaviest keys go first, and so get the filter's seats. */
	if (sketch->shape.buckets > 0)
	{
		pool_free(exact_heaviest(exact, (size_t) SEATS * sketch->shape.buckets, &count, &unseated));
		count_keys(counters, &exact->run, unseated, INT64_MAX);
	}
	count_keys(counters, &exact->run, 0, unseated);

	HeavyKey *heaviest = exact_heaviest(exact, listed, &count, &next);

	heavy_start(counters, heaviest, count, next);
	pool_free(heaviest);
	return counters;
}

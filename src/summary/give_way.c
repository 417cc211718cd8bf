#include "summary/give_way.h"

#include "summary/exact_form.h"
#include "summary/heavy.h"
#include "summary/parts/ostracism.h"

#define KEYS_AT_ONCE 256

void
sketch_start_counters(Sketch *sketch, size_t keys)
{
	const Shape *shape = &sketch->shape;

	sample_init(&sketch->sample, shape->sample, sketch->pool);
	cells_create(sketch, keys);
	if (shape->buckets > 0)
		sketch->filter = filter_create(shape->buckets, sketch->pool);
	if (shape->bloom_size > 0)
		sketch->log = key_log_create(shape->bloom_size, sketch->pool);
	if (shape->kind->can.runs_model)
	{
		sketch->pending = pool_alloc(sketch->pool, sizeof(KeyTable));
		key_table_init(sketch->pending, sketch->pool);
	}
	heavy_start(sketch, NULL, 0, 0);
}

/* Counts those of the block's keys whose counts lie above `low` and up to `high`. */
static void
count_block(Sketch *sketch, const KeyBlock *block, int64_t low, int64_t high)
{
	uint64_t hashes[KEYS_AT_ONCE];
	int64_t weights[KEYS_AT_ONCE], bounds[KEYS_AT_ONCE];
	size_t waiting = 0;
	NumberBytes room;

	for (size_t i = 0; i < block->count; i++)
	{
		int64_t weight = block->counts[i];

		if (weight <= low || weight > high)
			continue;

		Bytes key = block_key(sketch, block, i, &room);
		Fingerprint fingerprint = fingerprint_key(key, sketch->shape.seed);

		sketch_witness(sketch, fingerprint, weight);
		if (sketch_is_filtered(sketch))
		{
			sketch_add_to_counters(sketch, fingerprint, key, weight);
			continue;
		}
		hashes[waiting] = fingerprint.hash;
		weights[waiting++] = weight;
		if (waiting == KEYS_AT_ONCE)
		{
			cells_add_many(sketch, hashes, weights, waiting, bounds);
			waiting = 0;
		}
	}
	if (waiting > 0)
		cells_add_many(sketch, hashes, weights, waiting, bounds);
}

void
sketch_give_way(Sketch *sketch, size_t listed)
{
	const Run *run = exact_run(sketch);
	size_t count;
	int64_t next, unseated = INT64_MAX;

	/* The heaviest keys go first, and so get the filter's seats. */
	if (sketch->shape.buckets > 0)
		pool_free(
			exact_heaviest(sketch, (size_t) SEATS * sketch->shape.buckets, &count, &unseated));

	HeavyKey *heaviest = exact_heaviest(sketch, listed, &count, &next);

	exact_histogram(sketch); /* drops any index, whose table becomes the list */
	sketch_start_counters(sketch, run->key_count);
	if (unseated < INT64_MAX)
		FOR_EACH_BLOCK (block, run)
			count_block(sketch, block, unseated, INT64_MAX);
	FOR_EACH_BLOCK (block, run)
		count_block(sketch, block, 0, unseated);
	heavy_start(sketch, heaviest, count, next);
	histogram_free(sketch->histogram);
	sketch->histogram = NULL;
	pool_free(heaviest);
}

void
sketch_expand(Sketch *sketch)
{
	if (sketch->histogram == NULL)
		sketch_start_counters(sketch, FOR_ANY_NUMBER_OF_KEYS);
	else
		sketch_give_way(sketch, heavy_first_length(&sketch->shape));
	cells_make_dense(sketch);
}

/*
 * Meta-Sketch (Cao, Feng and Xie, AAAI 2023): a key adds its learned embedding, times its weight,
 * to the slots at its learned address. One model serves every brick, and a hash picks the brick.
 * Cells are in fixed point, so they are plain sums that no order of rows can change.
 */
#include "models/meta/type.h"

#include "models/binding.h"
#include "counters/owed.h"

#define CHARGED_CELL_BYTES 4
#define DEFAULT_BRICKS 10
#define BRICK_SIZE ((int64_t) META_BRICK_CELLS * CHARGED_CELL_BYTES)
#define BATCH_KEYS 256

static void
plan(const OptionValue *options, Shape *shape)
{
	shape->model = bind_model(model_of_options(&meta_kind, options), (Bytes){0});
}

static int64_t
column_size(int depth)
{
	(void) depth;
	return BRICK_SIZE;
}

static CounterRow
describe_row(const Shape *shape, int row)
{
	(void) row;
	return (CounterRow){.width = shape->width * META_ROW_CELLS, .ceiling = NEVER_SATURATES};
}

static MetaEncoder *
encoder_of(const Counters *counters)
{
	if (UNLIKELY(*counters->prepared == NULL))
	{
		const Model *model = counters_model(counters, pool_current());
		MemoryPool *outer = pool_switch(counters->pool);

		*counters->prepared = meta_encoder_prepare(model, vector_level());
		pool_switch(outer);
	}
	return *counters->prepared;
}

static int64_t
upper_bound(const Counters *counters, uint64_t hash)
{
	MetaFootprint footprint;

	if (UNLIKELY(counters->shape.lacks_model))
		return counters->total;
	meta_encode(encoder_of(counters), &hash, 1, &footprint);
	return meta_bound(meta_brick(counters->rows, hash), &footprint);
}

static void
add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
		 int64_t *bounds)
{
	if (UNLIKELY(counters->shape.lacks_model))
	{
		for (size_t i = 0; i < count; i++)
		{
			owed_add(counters, hashes[i], weights[i]);
			bounds[i] = counters->total;
		}
		return;
	}

	MetaEncoder *encoder = encoder_of(counters);
	MetaFootprint footprints[BATCH_KEYS];

	for (size_t first = 0; first < count; first += BATCH_KEYS)
	{
		size_t keys = LESSER(count - first, BATCH_KEYS);

		check_interrupts_at(first);
		meta_encode(encoder, hashes + first, keys, footprints);
		for (size_t i = 0; i < keys; i++)
			meta_write(meta_brick(counters->rows, hashes[first + i]), &footprints[i],
					   weights[first + i]);
		for (size_t i = 0; i < keys; i++)
			bounds[first + i] =
				meta_bound(meta_brick(counters->rows, hashes[first + i]), &footprints[i]);
	}
}

static int64_t
add(Counters *counters, uint64_t hash, int64_t weight)
{
	int64_t bound;

	add_many(counters, &hash, &weight, 1, &bound);
	return bound;
}

const SketchKind meta_kind = {
	.id = 4,
	.prefix = META_KIND,
	.type_name = "meta_sketch",
	.options = COMMON_OPTIONS | ACCEPTS(MODEL),
	.can = {.additive = true, .has_bricks = true, .needs_model = true, .runs_model = true},
	.default_method = "neural",
	.default_size = DEFAULT_BRICKS * BRICK_SIZE,
	.default_depth = META_ROWS,
	.cell_scale = META_SCALE,
	.plan = plan,
	.column_size = column_size,
	.describe_row = describe_row,
	.upper_bound = upper_bound,
	.add = add,
	.add_many = add_many,
};

/*
 * Probing a large sketch costs a cache miss for each row. Its counters are mostly small, so once
 * there have been enough probes to pay for it they are copied into single bytes, an eighth the
 * size.
 */
#include "decode/point/minimum.h"

#define LEAST_COUNTERS_TO_SHRINK 131072
#define COUNTERS_PER_PROBE 128

typedef struct Minimum
{
	Estimator base;
	MemoryPool *pool;
	size_t probes_left; /* before shrinking */
	uint8_t *bytes;		/* the counters, stopping at 255 */
} Minimum;

static int64_t
estimate_plainly(Estimator *estimator, KeyHash key)
{
	return view_bound_at(estimator->view, key.address);
}

static ALWAYS_INLINE unsigned
least_byte(const uint8_t *bytes, int depth, uint32_t width, uint64_t address)
{
	unsigned least = UINT8_MAX;

#pragma GCC unroll 4
	for (int row = 0; row < depth; row++, bytes += width)
		least = LESSER(least, bytes[column_of(address, row, width)]);
	return least;
}

static int64_t
estimate_from_bytes(Estimator *estimator, KeyHash key)
{
	const uint8_t *bytes = ((Minimum *) estimator)->bytes;
	const Shape *shape = &estimator->view->shape;
	unsigned least = shape->depth == 4 ? least_byte(bytes, 4, shape->width, key.address)
									   : least_byte(bytes, shape->depth, shape->width, key.address);

	return least < UINT8_MAX ? least : estimate_plainly(estimator, key);
}

static void
shrink(Minimum *minimum)
{
	const View *view = minimum->base.view;
	const int64_t *counters = view->rows[0].cells;
	size_t count = (size_t) view->shape.depth * view->shape.width, used = 0, full = 0;
	uint8_t *bytes = minimum->bytes = pool_alloc(minimum->pool, count);

	for (size_t i = 0; i < count; i++)
	{
		bytes[i] = (uint8_t) LESSER(counters[i], UINT8_MAX);
		used += counters[i] > 0;
		full += counters[i] >= UINT8_MAX;
	}
	minimum->base.estimate = 2 * full < used ? estimate_from_bytes : estimate_plainly;
}

static int64_t
estimate_before_shrinking(Estimator *estimator, KeyHash key)
{
	if (--((Minimum *) estimator)->probes_left == 0)
		shrink((Minimum *) estimator);
	return estimate_plainly(estimator, key);
}

static Estimator *
prepare(const View *view, const Model *model)
{
	Minimum *minimum = NEW(Minimum);
	size_t counters = (size_t) view->shape.depth * view->shape.width;
	bool plain_count_min = view->shape.kind->can.whole_counters && !view->shape.kind->can.saturates;

	(void) model;
	minimum->base.view = view;
	minimum->base.estimate = plain_count_min && counters >= LEAST_COUNTERS_TO_SHRINK
								 ? estimate_before_shrinking
								 : estimate_plainly;
	minimum->pool = pool_current();
	minimum->probes_left = counters / COUNTERS_PER_PROBE;
	return &minimum->base;
}

static bool
has_cheap_bounds(const SketchKind *kind)
{
	return !kind->can.runs_model;
}

const Method min_method = {.name = "min", .applies_to = has_cheap_bounds, .prepare = prepare};

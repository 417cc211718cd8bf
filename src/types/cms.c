/*
 * Count-Min (Cormode and Muthukrishnan, 2005): a key adds to one counter in each row, and the
 * smallest of them bounds its count. Every counter is a plain sum, which recovery depends on.
 */
#include "types/cms.h"

#include <math.h>

#define CHARGED_COUNTER_BYTES 4

void
cms_plan(const OptionValue *options, Shape *shape)
{
	const OptionValue *keys = &options[SKETCH_OPTION_KEYS];
	const OptionValue *epsilon = &options[SKETCH_OPTION_EPSILON];
	const OptionValue *delta = &options[SKETCH_OPTION_DELTA];

	options_exclude(shape->kind, options, SKETCH_OPTION_SIZE, SKETCH_OPTION_EPSILON);
	options_exclude(shape->kind, options, SKETCH_OPTION_KEYS, SKETCH_OPTION_EPSILON);
	options_exclude(shape->kind, options, SKETCH_OPTION_DEPTH, SKETCH_OPTION_DELTA);
	shape->depth = delta->given ? (int) ceil(-log(delta->share))
								: (int) option_or(&options[SKETCH_OPTION_DEPTH], CMS_DEFAULT_DEPTH);
	if (keys->given && shape->depth < LEAST_DEPTH_FOR_KEYS)
		fail(FAULT_INVALID_ARGUMENT, "option \"keys\" needs a depth of at least 3",
			 "Fewer rows cannot tell all the keys apart.", NULL);
	if (keys->given)
		shape->width = width_for_keys((double) keys->integer, shape->depth);
	else if (epsilon->given)
		shape->width = (uint32_t) ceil(M_E / epsilon->share);
}

int64_t
cms_column_size(int depth)
{
	return (int64_t) CHARGED_COUNTER_BYTES * depth;
}

CounterRow
cms_describe_row(const Shape *shape, int row)
{
	(void) row;
	return (CounterRow){.width = shape->width, .ceiling = NEVER_SATURATES};
}

static ALWAYS_INLINE int64_t
visit_rows(const CounterRow *first, int depth, uint64_t hash, bool adding, int64_t weight)
{
	int64_t *cells = first->cells, least = INT64_MAX;
	uint32_t width = first->width;

#pragma GCC unroll 4
	for (int row = 0; row < depth; row++, cells += width)
	{
		int64_t *counter = &cells[column_of(hash, row, width)];

		if (adding)
			*counter += weight;
		least = LESSER(least, *counter);
	}
	return least;
}

static NEVER_INLINE int64_t
add_at_any_depth(Counters *counters, uint64_t hash, int64_t weight)
{
	return visit_rows(counters->rows, counters->shape.depth, hash, true, weight);
}

/* The default depth gets its own copy, unrolled and with the multipliers as constants. */
int64_t
cms_add(Counters *counters, uint64_t hash, int64_t weight)
{
	if (UNLIKELY(counters->shape.depth != CMS_DEFAULT_DEPTH))
		return add_at_any_depth(counters, hash, weight);
	return visit_rows(counters->rows, CMS_DEFAULT_DEPTH, hash, true, weight);
}

int64_t
cms_upper_bound(const Counters *counters, uint64_t hash)
{
	if (UNLIKELY(counters->shape.depth != CMS_DEFAULT_DEPTH))
		return visit_rows(counters->rows, counters->shape.depth, hash, false, 0);
	return visit_rows(counters->rows, CMS_DEFAULT_DEPTH, hash, false, 0);
}

void
cms_add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
			 int64_t *bounds)
{
	CounterRow first = counters->rows[0];

	if (counters->shape.depth != CMS_DEFAULT_DEPTH)
		for (size_t i = 0; i < count; i++)
			bounds[i] = add_at_any_depth(counters, hashes[i], weights[i]);
	else
		for (size_t i = 0; i < count; i++)
			bounds[i] = visit_rows(&first, CMS_DEFAULT_DEPTH, hashes[i], true, weights[i]);
}

const SketchKind cms_kind = {
	.id = 1,
	.prefix = "cms",
	.type_name = "cms",
	.ratio_model = "ratio",
	.options = CMS_OPTIONS,
	.can = {.additive = true, .whole_counters = true},
	.default_method = "min",
	.default_size = INT64_C(256) << 10,
	.default_depth = CMS_DEFAULT_DEPTH,
	.cell_scale = 1,
	.plan = cms_plan,
	.column_size = cms_column_size,
	.describe_row = cms_describe_row,
	.add = cms_add,
	.add_many = cms_add_many,
	.upper_bound = cms_upper_bound,
};

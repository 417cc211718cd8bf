/*
 * TowerSketch (Yang and others, SketchINT, 2021): five arrays of equal size with 2-, 4-, 8-, 16-
 * and 32-bit counters, so light keys get many counters to spread over. A counter stops at all ones
 * and is then ignored.
 *
 * Unlike the paper's, the top array never saturates: it is charged 32 bits, as a Count-Min counter
 * is, and holds 64.
 */
#include "types/cms.h"

#define ARRAYS 5
#define TOP (ARRAYS - 1)
#define CHARGED_COLUMN_BYTES (ARRAYS * INT64_C(4))

/*
 * keys=N makes room to peel that many from the top three arrays. Keys that saturate those are left
 * with fewer counters, so here the promise holds only while most counts are below 255.
 */
static void
plan(const OptionValue *options, Shape *shape)
{
	if (options[SKETCH_OPTION_KEYS].given)
		shape->width = width_for_keys((double) options[SKETCH_OPTION_KEYS].integer, 3);
}

static int64_t
column_size(int depth)
{
	(void) depth;
	return CHARGED_COLUMN_BYTES;
}

static ALWAYS_INLINE CounterRow
describe_row(const Shape *shape, int row)
{
	return (CounterRow){.width = shape->width << (TOP - row),
						.ceiling = row == TOP ? NEVER_SATURATES : (1U << (2 << row)) - 1};
}

static ALWAYS_INLINE int64_t
visit_arrays(const CounterRow *rows, uint64_t hash, bool adding, int64_t weight)
{
	const Shape shape = {.width = rows[TOP].width};
	int64_t *top = (int64_t *) rows[TOP].cells + column_of(hash, TOP, shape.width);

	if (adding)
		*top += weight;

	uint64_t least = (uint64_t) *top;

#pragma GCC unroll 4
	for (int row = 0; row < TOP; row++)
	{
		CounterRow array = describe_row(&shape, row);
		uint32_t column = column_of(hash, row, array.width);

		array.cells = rows[row].cells;

		uint64_t sum = (uint64_t) counter_at(&array, column) + (uint64_t) weight;
		uint64_t reading = sum | -(uint64_t) (sum >= array.ceiling); /* all ones if saturated */

		if (adding && counter_bytes(&array) == sizeof(uint8_t))
			((uint8_t *) array.cells)[column] = (uint8_t) (reading & array.ceiling);
		else if (adding)
			((uint16_t *) array.cells)[column] = (uint16_t) reading;
		least = LESSER(least, reading);
	}
	return (int64_t) least;
}

static int64_t
add(Counters *counters, uint64_t hash, int64_t weight)
{
	return visit_arrays(counters->rows, hash, true, weight);
}

static void
add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
		 int64_t *bounds)
{
	CounterRow rows[ARRAYS]; /* a copy, which the compiler knows that no counter overlaps */

	memcpy(rows, counters->rows, sizeof(rows));
	for (size_t i = 0; i < count; i++)
		bounds[i] = visit_arrays(rows, hashes[i], true, weights[i]);
}

static int64_t
upper_bound(const Counters *counters, uint64_t hash)
{
	return visit_arrays(counters->rows, hash, false, 0);
}

const SketchKind tower_kind = {
	.id = 2,
	.prefix = "tower",
	.type_name = "tower",
	.ratio_model = "ratio_tower",
	.options = COMMON_OPTIONS | ACCEPTS(KEYS) | FILTER_OPTIONS,
	.can = {.whole_counters = true, .saturates = true},
	.default_method = "min",
	.default_size = INT64_C(256) << 10,
	.default_depth = ARRAYS,
	.cell_scale = 1,
	.plan = plan,
	.column_size = column_size,
	.describe_row = describe_row,
	.add = add,
	.add_many = add_many,
	.upper_bound = upper_bound,
};

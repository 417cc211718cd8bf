/*
 * Lego Sketch's memory (Feng and others, ICML 2025): any number of bricks, each five rows of cells.
 * A key belongs to one brick, and adds its embedding to one cell in each row of it. No cell over
 * the key's share can be below its count, and the least of them is the paper's rule.
 */
#include "models/lego/decoder.h"

#include "models/binding.h"
#include "models/lego/embedding.h"
#include "counters/counters.h"

#define CHARGED_CELL_BYTES 4
#define EXACT_QUOTIENT_LIMIT 0x1p32

static bool
check_table(Bytes table)
{
	if (table.length != LEGO_TABLE_BYTES)
		return false;
	for (size_t i = 0; i < LEGO_TABLE_ENTRIES; i++)
		if (load_u16(table.data + i * sizeof(uint16_t)) < LEGO_LEAST_ENTRY)
			return false;
	return true;
}

static void
plan(const OptionValue *options, Shape *shape)
{
	const Model *model = model_of_options(shape->kind, options);
	Reader blob = model_blob(model, LEGO_TABLE_BLOB);
	Bytes table = read_bytes(&blob, reader_remaining(&blob));

	if (!check_table(table))
		model_reject(model, "Its embedding table has a wrong length or an entry out of range.");
	shape->model = bind_model(model, table);
}

static int64_t
column_size(int depth)
{
	return (int64_t) CHARGED_CELL_BYTES * LEGO_BRICK_COLUMNS * depth;
}

/* A row of the sketch is that row of every brick, end to end. */
static CounterRow
describe_row(const Shape *shape, int row)
{
	(void) row;
	return (CounterRow){.width = shape->width * LEGO_BRICK_COLUMNS, .ceiling = NEVER_SATURATES};
}

static ALWAYS_INLINE void
locate(const Shape *shape, uint64_t hash, uint32_t *columns, int64_t *shares)
{
	uint32_t first = lego_brick_of(hash, shape->width) * LEGO_BRICK_COLUMNS;

#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
		columns[row] = first + column_of(hash, row, LEGO_BRICK_COLUMNS);
	lego_embed(shape->model->table.data, hash, shares);
}

static int64_t
upper_bound(const Counters *counters, uint64_t hash)
{
	const int64_t *cells = counters->rows[0].cells;
	int64_t shares[LEGO_ROWS], least = INT64_MAX;
	uint32_t columns[LEGO_ROWS], width = counters->rows[0].width;

	locate(&counters->shape, hash, columns, shares);
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++, cells += width)
		least = LESSER(least, cells[columns[row]] / shares[row]);
	return least;
}

/* Doubles divide faster than integers, and give the same bound while it is small. */
static int64_t
add(Counters *counters, uint64_t hash, int64_t weight)
{
	int64_t *cells = counters->rows[0].cells, shares[LEGO_ROWS];
	uint32_t columns[LEGO_ROWS], width = counters->rows[0].width;
	double least = EXACT_QUOTIENT_LIMIT;

	locate(&counters->shape, hash, columns, shares);
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++, cells += width)
	{
		cells[columns[row]] += weight * shares[row];

		double quotient = (double) cells[columns[row]] / (double) shares[row];

		least = LESSER(least, quotient);
	}
	return LIKELY(least < EXACT_QUOTIENT_LIMIT) ? (int64_t) least : upper_bound(counters, hash);
}

static void
add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
		 int64_t *bounds)
{
	for (size_t i = 0; i < count; i++)
		bounds[i] = add(counters, hashes[i], weights[i]);
}

const SketchKind lego_kind = {
	.id = 3,
	.prefix = LEGO_KIND,
	.type_name = "lego_sketch",
	.options = COMMON_OPTIONS | FILTER_OPTIONS | ACCEPTS(MODEL),
	.can = {.additive = true,
			.splits_weight = true,
			.has_bricks = true,
			.needs_model = true,
			.stores_table = true},
	.default_method = "neural",
	.default_size = INT64_C(300) << 10,
	.default_depth = LEGO_ROWS,
	.cell_scale = LEGO_SCALE,
	.plan = plan,
	.column_size = column_size,
	.describe_row = describe_row,
	.upper_bound = upper_bound,
	.add = add,
	.add_many = add_many,
	.locate = locate,
	.check_table = check_table,
};

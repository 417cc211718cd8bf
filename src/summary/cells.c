#include "summary/cells.h"

#define COUNTERS_PER_SPARSE_CELL 16
#define USUAL_DEPTH 4

static size_t
aligned_row_bytes(const CounterRow *row)
{
	return (counter_bytes(row) * row->width + 7) / 8 * 8;
}

/* The rows lie one after another in a single block. */
static void
allocate_rows(Sketch *sketch)
{
	size_t bytes = 0;

	for (int row = 0; row < sketch->shape.depth; row++)
		bytes += aligned_row_bytes(&sketch->rows[row]);

	uint8_t *cells = pool_alloc(sketch->pool, bytes);

	for (int row = 0; row < sketch->shape.depth; row++)
	{
		sketch->rows[row].cells = cells;
		cells += aligned_row_bytes(&sketch->rows[row]);
	}
	sketch->storage = STORAGE_DENSE;
}

static size_t
cells_count(const Sketch *sketch)
{
	size_t count = 0;

	for (int row = 0; row < sketch->shape.depth; row++)
		count += sketch->rows[row].width;
	return count;
}

/* The last row has the widest counters, and so sets what dense rows would cost. */
size_t
cells_most_sparse(const Sketch *sketch)
{
	int depth = sketch->shape.depth;

	return (size_t) depth * sketch->rows[depth - 1].width / COUNTERS_PER_SPARSE_CELL;
}

void
cells_create(Sketch *sketch, size_t keys)
{
	const Shape *shape = &sketch->shape;

	sketch->rows = pool_alloc(sketch->pool, sizeof(CounterRow) * (size_t) shape->depth);
	for (int row = 0; row < shape->depth; row++)
		sketch->rows[row] = shape->kind->describe_row(shape, row);
	if (!(shape->kind->can.whole_counters || shape->kind->can.splits_weight) ||
		keys >= cells_most_sparse(sketch) / (size_t) shape->depth)
	{
		allocate_rows(sketch);
		return;
	}
	sketch->storage = STORAGE_SPARSE;
	sketch->sparse = pool_alloc(sketch->pool, sizeof(IntMap));
	*sketch->sparse = int_map_create(keys * (size_t) shape->depth, sketch->pool);
}

static void
set_counter(CounterRow *row, uint32_t column, int64_t value)
{
	set_number_at(row->cells, (int) counter_bytes(row), column, (uint64_t) value);
}

void
cells_make_dense(const Sketch *unchanged)
{
	Sketch *sketch = (Sketch *) unchanged;
	size_t place = 0;

	if (sketch->storage == STORAGE_DENSE)
		return;
	allocate_rows(sketch);
	if (sketch->sparse != NULL)
	{
		FOR_EACH_PAIR (cell, sketch->sparse)
			set_counter(&sketch->rows[row_of_cell(cell->key)], (uint32_t) cell->key, cell->value);
		pool_free(sketch->sparse->slots);
	}
	for (int row = 0; row < sketch->shape.depth && sketch->compact != NULL; row++)
		for (uint32_t column = 0; column < sketch->rows[row].width; column++)
			set_counter(&sketch->rows[row], column, small_counts_at(sketch->compact, place++));
	pool_free(sketch->sparse);
	small_counts_free(sketch->compact);
	sketch->sparse = NULL;
	sketch->compact = NULL;
}

/* Rows that saturate are narrow already. */
void
cells_make_compact(Sketch *sketch)
{
	const Capabilities *can = &sketch->shape.kind->can;

	if (sketch->storage != STORAGE_DENSE || !can->whole_counters || can->saturates)
		return;

	const int64_t *cells = sketch->rows[0].cells;
	size_t count = cells_count(sketch);
	CountSizes sizes = {0};

	count_sizes_add(&sizes, cells, count);

	SmallCounts *compact = small_counts_create(count, &sizes, sketch->pool);

	for (size_t i = 0; i < count; i++)
		small_counts_set(compact, i, cells[i]);
	pool_free(sketch->rows[0].cells);
	for (int row = 0; row < sketch->shape.depth; row++)
		sketch->rows[row].cells = NULL;
	sketch->compact = compact;
	sketch->storage = STORAGE_COMPACT;
}

static int64_t
saturating_sum(const CounterRow *row, int64_t value, int64_t amount)
{
	return row->ceiling != NEVER_SATURATES && amount >= row->ceiling - value ? row->ceiling
																			 : value + amount;
}

int64_t
cells_add_at(Sketch *sketch, int row, uint32_t column, int64_t amount)
{
	CounterRow *counters = &sketch->rows[row];

	if (sketch->sparse != NULL && sketch->sparse->count <= cells_most_sparse(sketch))
	{
		int64_t *cell = int_map_at(sketch->sparse, cell_key(row, column));

		return *cell = saturating_sum(counters, *cell, amount);
	}
	cells_make_dense(sketch);

	int64_t value = saturating_sum(counters, counter_at(counters, column), amount);

	set_counter(counters, column, value);
	return value;
}

static void
locate(const Sketch *sketch, uint64_t hash, uint32_t *columns, int64_t *shares)
{
	if (sketch->shape.kind->can.splits_weight)
	{
		sketch->shape.kind->locate(sketch, hash, columns, shares);
		return;
	}
	for (int row = 0; row < sketch->shape.depth; row++)
	{
		columns[row] = column_of(hash, row, sketch->rows[row].width);
		shares[row] = 1;
	}
}

static int64_t
tighter_bound(int64_t bound, const CounterRow *row, int64_t value, int64_t share)
{
	if (counter_is_saturated(row, value))
		return bound;
	return LESSER(bound, share == 1 ? value : value / share);
}

int64_t
cells_add_sparsely(Sketch *sketch, uint64_t hash, int64_t weight)
{
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH], bound = INT64_MAX;

	locate(sketch, hash, columns, shares);
	for (int row = 0; row < sketch->shape.depth; row++)
		bound = tighter_bound(bound, &sketch->rows[row],
							  cells_add_at(sketch, row, columns[row], weight * shares[row]),
							  shares[row]);
	return bound;
}

void
cells_add_many(Sketch *sketch, const uint64_t *hashes, const int64_t *weights, size_t count,
			   int64_t *bounds)
{
	if (sketch->storage == STORAGE_DENSE)
		sketch->shape.kind->add_many(sketch, hashes, weights, count, bounds);
	else
		for (size_t i = 0; i < count; i++)
			bounds[i] = cells_add(sketch, hashes[i], weights[i]);
}

/* The map of large counters is needed only if all the key's counters are large. */
static ALWAYS_INLINE int64_t
compact_bound(const Sketch *sketch, int depth, uint64_t hash)
{
	const SmallCounts *compact = sketch->compact;
	size_t places[MAX_DEPTH], first = 0;
	uint64_t least = compact->ceiling;

#pragma GCC unroll 4
	for (int row = 0; row < depth; first += sketch->rows[row++].width)
	{
		places[row] = first + column_of(hash, row, sketch->rows[row].width);
		least = LESSER(least, number_at(compact->cells, compact->bytes, places[row]));
	}
	if (LIKELY(least < compact->ceiling))
		return (int64_t) least;

	int64_t bound = INT64_MAX;

	for (int row = 0; row < depth; row++)
		bound = LESSER(bound, small_counts_at(compact, places[row]));
	return bound;
}

static NEVER_INLINE int64_t
sparse_bound(const Sketch *sketch, uint64_t hash)
{
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH], bound = INT64_MAX;

	locate(sketch, hash, columns, shares);
	for (int row = 0; row < sketch->shape.depth && bound > 0; row++)
		bound =
			tighter_bound(bound, &sketch->rows[row],
						  int_map_get(sketch->sparse, cell_key(row, columns[row])), shares[row]);
	return bound;
}

int64_t
cells_bound_without_rows(const Sketch *sketch, uint64_t hash)
{
	if (sketch->storage == STORAGE_SPARSE)
		return sparse_bound(sketch, hash);
	return sketch->shape.depth == USUAL_DEPTH ? compact_bound(sketch, USUAL_DEPTH, hash)
											  : compact_bound(sketch, sketch->shape.depth, hash);
}

static size_t
dense_cells_in_use(const Sketch *sketch, size_t most, Pair *cells)
{
	size_t count = 0;

	for (int row = 0; row < sketch->shape.depth; row++)
		for (uint32_t column = 0; column < sketch->rows[row].width && count <= most; column++)
		{
			int64_t value = counter_at(&sketch->rows[row], column);

			check_interrupts_at(column);
			if (cells != NULL && value != 0)
				cells[count] = (Pair){cell_key(row, column), value};
			count += value != 0;
		}
	return count;
}

Pair *
cells_in_use(const Sketch *sketch, size_t most, size_t *count)
{
	if (sketch->storage == STORAGE_SPARSE)
	{
		Pair *cells = NEW_ARRAY(Pair, sketch->sparse->count + 1);

		*count = 0;
		FOR_EACH_PAIR (cell, sketch->sparse)
			cells[(*count)++] = *cell;
		return *count <= most ? cells : NULL;
	}
	cells_make_dense(sketch);
	*count = dense_cells_in_use(sketch, most, NULL);
	if (*count > most)
		return NULL;

	Pair *cells = NEW_ARRAY(Pair, *count);

	dense_cells_in_use(sketch, most, cells);
	return cells;
}

/* Returns false if a counter falls below zero. */
static bool
add_sparse(Sketch *target, const IntMap *source, int64_t sign)
{
	int64_t signs = 0;

	if (target->storage == STORAGE_SPARSE)
		int_map_reserve(target->sparse,
						LESSER(target->sparse->count + source->count, cells_most_sparse(target)));
	FOR_EACH_PAIR (cell, source)
		signs |=
			cells_add_at(target, row_of_cell(cell->key), (uint32_t) cell->key, sign * cell->value);
	return signs >= 0;
}

void
cells_merge(Sketch *target, const Sketch *source)
{
	if (source->storage == STORAGE_SPARSE)
	{
		add_sparse(target, source->sparse, 1);
		return;
	}
	cells_make_dense(target);
	cells_make_dense(source);
	for (int row = 0; row < target->shape.depth; row++)
		counter_row_merge(&target->rows[row], &source->rows[row]);
}

bool
cells_subtract(Sketch *target, const Sketch *source)
{
	int64_t signs = 0;

	INVARIANT(!target->shape.kind->can.saturates);
	if (source->storage == STORAGE_SPARSE)
		return add_sparse(target, source->sparse, -1);
	cells_make_dense(target);
	cells_make_dense(source);

	int64_t *restrict to = target->rows[0].cells;
	const int64_t *restrict from = source->rows[0].cells;

	for (size_t i = 0, count = cells_count(target); i < count; i++)
		signs |= to[i] -= from[i];
	return signs >= 0;
}

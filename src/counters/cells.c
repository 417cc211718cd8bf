#include "counters/cells.h"

#define COUNTERS_PER_SPARSE_CELL 16
#define USUAL_DEPTH 4
#define PAGE_BYTES 4096

static size_t
aligned_row_bytes(const CounterRow *row)
{
	return (counter_bytes(row) * row->width + 7) / 8 * 8;
}

/* The rows lie one after another in a single block. */
static void
allocate_rows(Counters *counters)
{
	size_t bytes = 0;

	for (int row = 0; row < counters->shape.depth; row++)
		bytes += aligned_row_bytes(&counters->rows[row]);

	bool is_mostly_empty = counters->sparse != NULL && counters->sparse->count < bytes / PAGE_BYTES;
	uint8_t *cells = (is_mostly_empty ? pool_alloc_sparse : pool_alloc)(counters->pool, bytes);

	for (int row = 0; row < counters->shape.depth; row++)
	{
		counters->rows[row].cells = cells;
		cells += aligned_row_bytes(&counters->rows[row]);
	}
	counters->storage = STORAGE_DENSE;
}

static size_t
cells_count(const Counters *counters)
{
	size_t count = 0;

	for (int row = 0; row < counters->shape.depth; row++)
		count += counters->rows[row].width;
	return count;
}

/* The last row has the widest counters, and so sets what dense rows would cost. */
size_t
cells_most_sparse(const Counters *counters)
{
	int depth = counters->shape.depth;

	return (size_t) depth * counters->rows[depth - 1].width / COUNTERS_PER_SPARSE_CELL;
}

void
cells_create(Counters *counters, size_t keys)
{
	const Shape *shape = &counters->shape;

	counters->rows = pool_alloc(counters->pool, sizeof(CounterRow) * (size_t) shape->depth);
	for (int row = 0; row < shape->depth; row++)
		counters->rows[row] = shape->kind->describe_row(shape, row);
	if (!(shape->kind->can.whole_counters || shape->kind->can.splits_weight) ||
		keys >= cells_most_sparse(counters) / (size_t) shape->depth)
	{
		allocate_rows(counters);
		return;
	}
	counters->storage = STORAGE_SPARSE;
	counters->sparse = pool_alloc(counters->pool, sizeof(IntMap));
	*counters->sparse = int_map_create(keys * (size_t) shape->depth, counters->pool);
}

static void
set_counter(CounterRow *row, uint32_t column, int64_t value)
{
	set_number_at(row->cells, (int) counter_bytes(row), column, (uint64_t) value);
}

void
cells_make_dense(Counters *counters)
{
	size_t place = 0;

	if (counters->storage == STORAGE_DENSE)
		return;
	allocate_rows(counters);
	if (counters->sparse != NULL)
	{
		FOR_EACH_PAIR (cell, counters->sparse)
			set_counter(&counters->rows[row_of_cell(cell->key)], (uint32_t) cell->key, cell->value);
		pool_free(counters->sparse->slots);
	}
	for (int row = 0; row < counters->shape.depth && counters->compact != NULL; row++)
		for (uint32_t column = 0; column < counters->rows[row].width; column++)
			set_counter(&counters->rows[row], column, small_counts_at(counters->compact, place++));
	pool_free(counters->sparse);
	small_counts_free(counters->compact);
	counters->sparse = NULL;
	counters->compact = NULL;
}

/* Rows that saturate are narrow already. */
void
cells_make_compact(Counters *counters)
{
	const Capabilities *can = &counters->shape.kind->can;

	if (counters->storage != STORAGE_DENSE || !can->whole_counters || can->saturates)
		return;

	const int64_t *cells = counters->rows[0].cells;
	size_t count = cells_count(counters);
	CountSizes sizes = {0};

	count_sizes_add(&sizes, cells, count);

	SmallCounts *compact = small_counts_create(count, &sizes, counters->pool);

	for (size_t i = 0; i < count; i++)
		small_counts_set(compact, i, cells[i]);
	pool_free(counters->rows[0].cells);
	for (int row = 0; row < counters->shape.depth; row++)
		counters->rows[row].cells = NULL;
	counters->compact = compact;
	counters->storage = STORAGE_COMPACT;
}

static int64_t
saturating_sum(const CounterRow *row, int64_t value, int64_t amount)
{
	return row->ceiling != NEVER_SATURATES && amount >= row->ceiling - value ? row->ceiling
																			 : value + amount;
}

int64_t
cells_add_at(Counters *counters, int row, uint32_t column, int64_t amount)
{
	CounterRow *counter_row = &counters->rows[row];

	if (counters->sparse != NULL && counters->sparse->count <= cells_most_sparse(counters))
	{
		int64_t *cell = int_map_at(counters->sparse, cell_key(row, column));

		return *cell = saturating_sum(counter_row, *cell, amount);
	}
	cells_make_dense(counters);

	int64_t value = saturating_sum(counter_row, counter_at(counter_row, column), amount);

	set_counter(counter_row, column, value);
	return value;
}

static void
locate(const Counters *counters, uint64_t hash, uint32_t *columns, int64_t *shares)
{
	if (counters->shape.kind->can.splits_weight)
	{
		counters->shape.kind->locate(&counters->shape, hash, columns, shares);
		return;
	}
	for (int row = 0; row < counters->shape.depth; row++)
	{
		columns[row] = column_of(hash, row, counters->rows[row].width);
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
cells_add_sparsely(Counters *counters, uint64_t hash, int64_t weight)
{
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH], bound = INT64_MAX;

	locate(counters, hash, columns, shares);
	for (int row = 0; row < counters->shape.depth; row++)
		bound = tighter_bound(bound, &counters->rows[row],
							  cells_add_at(counters, row, columns[row], weight * shares[row]),
							  shares[row]);
	return bound;
}

void
cells_add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
			   int64_t *bounds)
{
	if (counters->storage == STORAGE_DENSE)
		counters->shape.kind->add_many(counters, hashes, weights, count, bounds);
	else
		for (size_t i = 0; i < count; i++)
			bounds[i] = cells_add(counters, hashes[i], weights[i]);
}

/* The map of large counters is needed only if all the key's counters are large. */
static ALWAYS_INLINE int64_t
compact_bound(const Counters *counters, int depth, uint64_t hash)
{
	const SmallCounts *compact = counters->compact;
	size_t places[MAX_DEPTH], first = 0;
	uint64_t least = compact->ceiling;

#pragma GCC unroll 4
	for (int row = 0; row < depth; first += counters->rows[row++].width)
	{
		places[row] = first + column_of(hash, row, counters->rows[row].width);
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
sparse_bound(const Counters *counters, uint64_t hash)
{
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH], bound = INT64_MAX;

	locate(counters, hash, columns, shares);
	for (int row = 0; row < counters->shape.depth && bound > 0; row++)
		bound =
			tighter_bound(bound, &counters->rows[row],
						  int_map_get(counters->sparse, cell_key(row, columns[row])), shares[row]);
	return bound;
}

int64_t
cells_bound_without_rows(const Counters *counters, uint64_t hash)
{
	if (counters->storage == STORAGE_SPARSE)
		return sparse_bound(counters, hash);
	return counters->shape.depth == USUAL_DEPTH
			   ? compact_bound(counters, USUAL_DEPTH, hash)
			   : compact_bound(counters, counters->shape.depth, hash);
}

static size_t
dense_cells_in_use(const Counters *counters, size_t most, Pair *cells)
{
	size_t count = 0;

	for (int row = 0; row < counters->shape.depth; row++)
		for (uint32_t column = 0; column < counters->rows[row].width && count <= most; column++)
		{
			int64_t value = counter_at(&counters->rows[row], column);

			check_interrupts_at(column);
			if (cells != NULL && value != 0)
				cells[count] = (Pair){cell_key(row, column), value};
			count += value != 0;
		}
	return count;
}

Pair *
cells_in_use(const Counters *counters, size_t most, size_t *count)
{
	if (counters->storage == STORAGE_SPARSE)
	{
		Pair *cells = NEW_ARRAY(Pair, counters->sparse->count + 1);

		*count = 0;
		FOR_EACH_PAIR (cell, counters->sparse)
			cells[(*count)++] = *cell;
		return *count <= most ? cells : NULL;
	}
	INVARIANT(counters->storage == STORAGE_DENSE);
	*count = dense_cells_in_use(counters, most, NULL);
	if (*count > most)
		return NULL;

	Pair *cells = NEW_ARRAY(Pair, *count);

	dense_cells_in_use(counters, most, cells);
	return cells;
}

/* Returns false if a counter falls below zero. */
static bool
add_sparse(Counters *target, const IntMap *source, int64_t sign)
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
cells_merge(Counters *target, const Counters *source)
{
	if (source->storage == STORAGE_SPARSE)
	{
		add_sparse(target, source->sparse, 1);
		return;
	}
	cells_make_dense(target);
	INVARIANT(source->storage == STORAGE_DENSE);
	for (int row = 0; row < target->shape.depth; row++)
		counter_row_merge(&target->rows[row], &source->rows[row]);
}

bool
cells_subtract(Counters *target, const Counters *source)
{
	int64_t signs = 0;

	INVARIANT(!target->shape.kind->can.saturates);
	if (source->storage == STORAGE_SPARSE)
		return add_sparse(target, source->sparse, -1);
	cells_make_dense(target);
	INVARIANT(source->storage == STORAGE_DENSE);

	int64_t *restrict to = target->rows[0].cells;
	const int64_t *restrict from = source->rows[0].cells;

	for (size_t i = 0, count = cells_count(target); i < count; i++)
		signs |= to[i] -= from[i];
	return signs >= 0;
}

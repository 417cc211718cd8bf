/*
 * The counters, row by row. A row goes to the entropy coder whole, unless few counters of the
 * sketch are in use. Each row is then a run (exact/run.h) whose keys are its columns, which takes
 * time in proportion to those counters and not to the width.
 */
#include "format/sections.h"

#include "util/entropy.h"
#include "summary/owed.h"

void
pack_row(Writer *writer, const CounterRow *row)
{
	/* Weights often share a factor, such as a block size. */
	int64_t unit = row->ceiling == NEVER_SATURATES ? GREATER(counter_row_divisor(row, 0), 1) : 1;
	EntropyEncoder encoder;

	entropy_begin(&encoder, row->width);
	for (uint32_t first = 0; first < row->width; first += ENTROPY_CHUNK)
	{
		uint32_t count = LESSER(ENTROPY_CHUNK, row->width - first);
		int64_t values[ENTROPY_CHUNK];

		check_interrupts_at(first);
		for (uint32_t i = 0; i < count; i++)
			values[i] = counter_at(row, first + i);
		for (uint32_t i = 0; i < count && unit > 1; i++)
			values[i] /= unit;
		entropy_add(&encoder, values, count);
	}
	write_varint(writer, (uint64_t) unit);
	entropy_finish(&encoder, writer);
}

static void
require_fit(const Reader *reader, bool fits)
{
	if (!fits)
		reader_reject(reader, "Its packed counters do not match its shape.");
}

static bool
within_ceiling(const CounterRow *row, const int64_t *values, size_t count)
{
	uint64_t excess = 0;

	if (row->ceiling != NEVER_SATURATES)
		for (size_t i = 0; i < count; i++)
			excess |= (uint64_t) (row->ceiling - values[i]);
	return excess <= INT64_MAX;
}

int64_t
unpack_row(Reader *reader, CounterRow *row)
{
	int64_t unit =
		read_bounded(reader, "counter unit", 1, row->ceiling == NEVER_SATURATES ? INT64_MAX : 1);
	EntropyDecoder decoder;
	WideUint sum = 0;

	entropy_open(&decoder, reader);
	for (uint32_t first = 0; first < row->width; first += ENTROPY_CHUNK)
	{
		uint32_t count = LESSER(ENTROPY_CHUNK, row->width - first);
		int64_t narrow[ENTROPY_CHUNK];
		int64_t *values = row->ceiling == NEVER_SATURATES ? (int64_t *) row->cells + first : narrow;

		check_interrupts_at(first);
		sum += entropy_next(&decoder, values, count);
		require_fit(reader,
					sum <= (uint64_t) (INT64_MAX / unit) && within_ceiling(row, values, count));
		for (uint32_t i = 0; i < count && unit > 1; i++)
			values[i] *= unit;
		if (values == narrow)
			counter_row_store(row, first, count, values);
	}
	entropy_close(&decoder);
	return (int64_t) sum * unit;
}

static void
write_sparse_rows(Writer *writer, int depth, Pair *cells, size_t count)
{
	KeyBlock block = block_create(count);
	size_t next = 0;

	sort_pairs(cells, count);
	for (int row = 0; row < depth; row++)
	{
		Run run = run_create(true, pool_current());

		while (next < count && row_of_cell(cells[next].key) == row)
		{
			for (block.count = 0;
				 next < count && row_of_cell(cells[next].key) == row && !block_is_full(&block);
				 next++)
			{
				block.keys[block.count] = ordinal_of((uint32_t) cells[next].key);
				block.counts[block.count++] = cells[next].value;
			}
			run_append(&run, &block);
		}
		write_string(writer, written_bytes(&run.bytes));
		pool_free(run.bytes.data);
	}
	block_free(&block);
}

bool
write_counters(Writer *writer, const Sketch *sketch)
{
	size_t count;
	Pair *cells = cells_in_use(sketch, cells_most_sparse(sketch), &count);

	if (cells != NULL)
	{
		write_sparse_rows(writer, sketch->shape.depth, cells, count);
		pool_free(cells);
		return true;
	}
	cells_make_dense(sketch);
	for (int row = 0; row < sketch->shape.depth; row++)
		pack_row(writer, &sketch->rows[row]);
	return false;
}

/* The first row tells how many keys to expect. */
void
start_counters(Reader reader, Sketch *sketch, bool is_sparse)
{
	size_t keys = FOR_ANY_NUMBER_OF_KEYS;

	if (is_sparse)
	{
		Run first = run_from_bytes(read_string(&reader), true, pool_current());

		keys = first.key_count;
		require_fit(&reader, keys <= sketch->shape.kind->describe_row(&sketch->shape, 0).width);
		pool_free(first.bytes.data);
	}
	sketch_start_counters(sketch, keys);
}

static int64_t
read_sparse_row(Reader *reader, Sketch *sketch, int row)
{
	Run run = run_from_bytes(read_string(reader), true, pool_current());
	const CounterRow *counters = &sketch->rows[row];

	FOR_EACH_BLOCK (block, &run)
	{
		require_fit(reader, block->keys[0] >= ordinal_of(0) &&
								block->keys[block->count - 1] < ordinal_of(counters->width) &&
								within_ceiling(counters, block->counts, block->count));
		for (size_t i = 0; i < block->count; i++)
			cells_add_at(sketch, row, (uint32_t) block->keys[i], block->counts[i]);
	}
	pool_free(run.bytes.data);
	return run.total;
}

void
read_counters(Reader *reader, Sketch *sketch, bool is_sparse)
{
	int64_t light_total =
		sketch->total - owed_weight(sketch) - (sketch->filter != NULL ? sketch->filter->total : 0);

	for (int row = 0; row < sketch->shape.depth; row++)
	{
		int64_t sum = is_sparse ? read_sparse_row(reader, sketch, row)
								: unpack_row(reader, &sketch->rows[row]);
		bool holds_all =
			sketch_has_whole_counters(sketch) && sketch->rows[row].ceiling == NEVER_SATURATES;

		if (holds_all ? sum != light_total : sum > light_total * sketch->shape.kind->cell_scale)
			reader_reject(reader, "Its counters do not add up to its total.");
	}
}

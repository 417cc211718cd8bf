/*
 * The counters, row by row. A row goes to the entropy coder whole, unless few counters of the
 * sketch are in use. Each row is then a run (exact/run.h) whose keys are its columns, which takes
 * time in proportion to those counters and not to the width.
 */
#include "format/counters.h"

#include "util/entropy.h"
#include "counters/owed.h"
#include "exact/cursor.h"

#define BYTES_OF_UNSEARCHED_SEGMENT 65536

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
	size_t next = 0;

	sort_pairs(cells, count);
	for (int row = 0; row < depth; row++)
	{
		RunWriter columns = run_writer_start(KEYS_ARE_INTEGERS, count, pool_current());

		columns.segment_bytes = BYTES_OF_UNSEARCHED_SEGMENT;
		for (; next < count && row_of_cell(cells[next].key) == row; next++)
			run_writer_add(&columns, (Key){.ordinal = ordinal_of((uint32_t) cells[next].key)},
						   cells[next].value);

		Run run = run_writer_finish(&columns);

		write_string(writer, run.bytes);
		run_free(&run);
	}
}

/* Returns whether it chose the sparse code. */
static bool
write_cells(Writer *writer, Counters *counters)
{
	size_t count;
	Pair *cells = cells_in_use(counters, cells_most_sparse(counters), &count);

	if (cells != NULL)
	{
		write_sparse_rows(writer, counters->shape.depth, cells, count);
		pool_free(cells);
		return true;
	}
	cells_make_dense(counters);
	for (int row = 0; row < counters->shape.depth; row++)
		pack_row(writer, &counters->rows[row]);
	return false;
}

int
write_counters(Writer *writer, Counters *counters)
{
	size_t cells = begin_section(writer);
	int flags = write_cells(writer, counters) ? COUNTERS_ARE_SPARSE : 0;

	end_section(writer, cells);

	if (counters_owe(counters))
		write_owed(writer, counters);
	if (counters->filter != NULL)
		filter_write(writer, counters);
	if (counters->log != NULL)
		key_log_write(writer, counters->log, counters->key_type);
	write_sample(writer, &counters->sample);
	write_list(writer, counters);
	return flags | (counters_owe(counters) ? COUNTERS_OWE_ROWS : 0);
}

static size_t
keys_in_first_row(Reader reader, const Shape *shape)
{
	Run first = run_of_bytes(read_string(&reader), KEYS_ARE_INTEGERS, pool_current());

	require_fit(&reader, first.key_count <= shape->kind->describe_row(shape, 0).width);
	pool_free(first.pages);
	return first.key_count;
}

static int64_t
read_sparse_row(Reader *reader, Counters *counters, int row)
{
	Run run = run_of_bytes(read_string(reader), KEYS_ARE_INTEGERS, pool_current());
	const CounterRow *counter_row = &counters->rows[row];
	Cursor cursor;

	cursor_open(&cursor, &run);
	for (const KeyBlock *block; (block = cursor_next_block(&cursor)) != NULL;)
	{
		require_fit(reader, block->keys[0] >= ordinal_of(0) &&
								block->keys[block->count - 1] < ordinal_of(counter_row->width) &&
								within_ceiling(counter_row, block->counts, block->count));
		for (size_t i = 0; i < block->count; i++)
			cells_add_at(counters, row, (uint32_t) block->keys[i], block->counts[i]);
	}
	cursor_close(&cursor);
	pool_free(run.pages);
	return run.total;
}

static void
read_cells(Reader *reader, Counters *counters, bool is_sparse)
{
	int64_t light_total = counters->total - owed_weight(counters) -
						  (counters->filter != NULL ? counters->filter->total : 0);

	for (int row = 0; row < counters->shape.depth; row++)
	{
		int64_t sum = is_sparse ? read_sparse_row(reader, counters, row)
								: unpack_row(reader, &counters->rows[row]);
		bool holds_all =
			counters_are_whole(counters) && counters->rows[row].ceiling == NEVER_SATURATES;

		if (holds_all ? sum != light_total : sum > light_total * counters->shape.kind->cell_scale)
			reader_reject(reader, "Its counters do not add up to its total.");
	}
}

Counters *
read_counters(Reader *cells, Reader *rest, int flags, const Shape *shape, const char *key_type,
			  int64_t total)
{
	bool is_sparse = (flags & COUNTERS_ARE_SPARSE) != 0;
	Counters *counters = counters_create(
		shape, key_type, is_sparse ? keys_in_first_row(*cells, shape) : FOR_ANY_NUMBER_OF_KEYS,
		pool_current());

	counters->total = total;
	if ((flags & COUNTERS_OWE_ROWS) != 0)
		read_owed(rest, counters);
	if (counters->filter != NULL)
		filter_read(rest, counters);
	if (counters->log != NULL)
		key_log_read(rest, counters->log, key_type, shape->seed);
	read_cells(cells, counters, is_sparse);
	read_sample(rest, counters);
	read_list(rest, counters);
	return counters;
}

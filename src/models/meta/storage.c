/*
 * Meta-Sketch trains its encoder through the write as well as the read (Cao, Feng and Xie, AAAI
 * 2023). So the backward pass takes each query's gradient to the cells that it read, and from each
 * cell to every key that wrote there.
 *
 * A key's share raises its cell and divides the reading, and for a heavy key the two effects all
 * but cancel. Floats would keep only the rounding, so both directions run here in doubles.
 */
#include "models/meta/storage.h"

typedef struct Query
{
	MetaReading reading;
	int extremes[META_ROWS][2]; /* their cells in the brick */
} Query;

typedef struct Storage
{
	MetaStream stream;
	MetaSurvey survey;
	Query *queries;
} Storage;

static void
storage_backward(const Node *node)
{
	const Storage *storage = node->context;
	const MetaStream *stream = &storage->stream;
	const Node *shares = node->inputs[0];
	double cells[META_BRICK_CELLS] = {0};
	double *of_reads = NEW_ARRAY(double, node_size(shares));

	for (int row = 0; row < node->rows; row++)
	{
		const Query *query = &storage->queries[row];
		const float *gradient = gradient_row(node, row);
		int key = stream->queries[row];
		MetaSlopes slopes =
			meta_key_slopes(&query->reading, &storage->survey, gradient,
							(double) gradient[META_BOUND_COLUMN] + gradient[META_EXCESS_COLUMN]);

		for (int i = 0; i < META_KEY_CELLS; i++)
		{
			cells[meta_cell_index(&stream->footprints[key], i)] += slopes.cells[i];
			of_reads[key * META_KEY_CELLS + i] += slopes.shares[i];
		}
		for (int i = 0; i < 2 * META_ROWS; i++)
			cells[query->extremes[i / 2][i % 2]] += slopes.extremes[i / 2][i % 2];
	}
	for (int key = 0; key < shares->rows; key++)
		for (int i = 0; i < META_KEY_CELLS; i++)
			gradient_row(shares, key)[i] +=
				(float) (of_reads[key * META_KEY_CELLS + i] +
						 (double) stream->counts[key] *
							 cells[meta_cell_index(&stream->footprints[key], i)]);
	pool_free(of_reads);
}

static void
read_cells(const double *cells, const int64_t *whole_cells, const MetaFootprint *footprint,
		   const float *shares, bool even, Query *query)
{
	int64_t own[META_KEY_CELLS];

	for (int i = 0; i < META_KEY_CELLS; i++)
	{
		query->reading.cells[i] = cells[meta_cell_index(footprint, i)];
		query->reading.shares[i] = shares[i];
		own[i] = whole_cells[meta_cell_index(footprint, i)];
	}
	if (even)
		meta_separate(&query->reading, own);
	for (int row = 0; row < META_ROWS; row++)
	{
		const uint8_t *places = &footprint->places[meta_place_index(row * META_CELLS_IN_ROW)];
		int first = meta_cell_index(footprint, row * META_CELLS_IN_ROW) - places[0];

		meta_find_extremes(whole_cells + first, places, query->extremes[row]);
		for (int end = 0; end < 2; end++)
		{
			query->extremes[row][end] += first;
			query->reading.extremes[row][end] = cells[query->extremes[row][end]];
		}
	}
}

Node *
meta_store_and_read(Tape *tape, Node *shares, const MetaStream *stream, MetaSurvey *survey)
{
	Node *node = tape_node(tape, stream->query_count, META_READ_COLUMNS, storage_backward, shares,
						   NULL, NULL);
	Storage *storage = TAPE_ARRAY(tape, Storage, 1);
	double *cells = TAPE_ARRAY(tape, double, META_BRICK_CELLS);
	int64_t *whole_cells = TAPE_ARRAY(tape, int64_t, META_BRICK_CELLS);

	if (stream->crowd != NULL)
		memcpy(cells, stream->crowd, sizeof(double[META_BRICK_CELLS]));
	for (int key = 0; key < shares->rows; key++)
#pragma GCC unroll 8
		for (int i = 0; i < META_KEY_CELLS; i++)
			cells[meta_cell_index(&stream->footprints[key], i)] +=
				(double) stream->counts[key] * node_row(shares, key)[i];
	for (int i = 0; i < META_BRICK_CELLS; i++)
		whole_cells[i] = (int64_t) cells[i];
	if (survey->typical == 0)
		*survey = meta_survey(tape_copy(tape, whole_cells, sizeof(int64_t[META_BRICK_CELLS])),
							  (size_t) META_BRICK_CELLS);

	*storage = (Storage){*stream, *survey, TAPE_ARRAY(tape, Query, stream->query_count)};
	node->context = storage;
	for (int row = 0; row < node->rows; row++)
	{
		Query *query = &storage->queries[row];
		float *result = node_row(node, row);
		int key = stream->queries[row];

		read_cells(cells, whole_cells, &stream->footprints[key], node_row(shares, key),
				   stream->even, query);
		meta_key_features(&query->reading, survey, result);
		result[META_BOUND_COLUMN] = (float) query->reading.bound;
		result[META_EXCESS_COLUMN] = (float) (query->reading.bound - (double) stream->counts[key]);
	}
	return node;
}

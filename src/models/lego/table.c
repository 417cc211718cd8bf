/*
 * The gradient of Lego Sketch's embedding table. An entry sets both what a key can read and what it
 * writes over other keys. The authors' code differentiates the read alone; this follows both: from
 * each query to its own shares and its cells, and from each cell to every key that wrote there.
 */
#include "models/lego/table.h"

#include "models/lego/digits.h"
#include "nn/operations.h"

typedef struct QueryContext
{
	const LegoTask *task;
	double *cell_slopes;
} QueryContext;

void
lego_table_round(const Tensor *logarithms, bool narrow, uint8_t table[LEGO_TABLE_BYTES])
{
	float least = logf((float) (narrow ? LEGO_MOST_ENTRY - LEGO_NARROW_BAND : LEGO_LEAST_ENTRY) /
					   LEGO_MOST_ENTRY);

	for (size_t i = 0; i < LEGO_TABLE_ENTRIES; i++)
	{
		logarithms->values[i] = CLAMP(logarithms->values[i], least, 0);
		store_u16(table + i * sizeof(uint16_t),
				  (uint16_t) lroundf(LEGO_MOST_ENTRY * expf(logarithms->values[i])));
	}
}

/* A key's shares are a softmax of its entries' logarithms. */
static void
add_entry_slopes(const LegoTask *task, size_t key, const double *by_share, double *by_entry)
{
	int64_t shares[LEGO_ROWS];
	double mean = 0;

	lego_embed(task->brick.table, task->hashes[key], shares);
	for (int row = 0; row < LEGO_ROWS; row++)
		mean += (double) shares[row] * by_share[row] * (1.0 / LEGO_SCALE);
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
		by_entry[lego_entry_of(task->hashes[key], row)] +=
			(double) shares[row] * (by_share[row] - mean);
}

static void
query_backward(const Node *node)
{
	const QueryContext *context = node->context;
	const LegoTask *task = context->task;
	double by_entry[LEGO_TABLE_ENTRIES] = {0}, by_cell[LEGO_ROWS], by_share[LEGO_ROWS];

	for (int query = 0; query < task->query_count; query++)
	{
		size_t key = task->queries[query];
		const float *gradient = gradient_row(node, query);

		if (task->brick.has_digits)
			lego_digits_slopes(&task->brick, &task->readings[key], gradient[LEGO_KEY_FEATURES],
							   by_cell, by_share);
		else
			lego_key_slopes(&task->readings[key], task->scan.typical_cell, gradient,
							gradient[LEGO_KEY_FEATURES], by_cell, by_share);
		for (int row = 0; row < LEGO_ROWS; row++)
			context->cell_slopes[lego_task_cell(task, key, row)] += by_cell[row];
		add_entry_slopes(task, key, by_share, by_entry);
	}
	for (size_t key = 0; key < task->key_count; key++)
	{
#pragma GCC unroll 5
		for (int row = 0; row < LEGO_ROWS; row++)
			by_share[row] =
				(double) task->counts[key] * context->cell_slopes[lego_task_cell(task, key, row)];
		add_entry_slopes(task, key, by_share, by_entry);
	}
	for (int i = 0; i < LEGO_TABLE_ENTRIES; i++)
		node->inputs[0]->gradient[i] += (float) by_entry[i];
}

Node *
lego_query(Tape *tape, Node *logarithms, const LegoTask *task)
{
	Node *node = tape_node(tape, task->query_count, LEGO_KEY_FEATURES + 1, query_backward,
						   logarithms, NULL, NULL);

	for (int query = 0; query < task->query_count; query++)
	{
		size_t key = task->queries[query];
		float *values = node_row(node, query);

		lego_brick_features(&task->brick, &task->readings[key], task->scan.typical_cell, values);
		values[LEGO_KEY_FEATURES] = (float) (task->readings[key].bound - task->counts[key]);
	}
	if (node->gradient != NULL)
	{
		QueryContext context = {task, TAPE_ARRAY(tape, double, LEGO_ROWS * task->brick.row_stride)};

		node->context = tape_copy(tape, &context, sizeof(context));
	}
	return node;
}

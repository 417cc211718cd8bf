/* Operations that only move values about, and their gradients. */
#include "nn/operations.h"

static void
reshape_backward(const Node *node)
{
	add_scaled(node->inputs[0]->gradient, node->gradient, 1, node_size(node));
}

Node *
nn_reshape(Tape *tape, Node *input, int rows, int columns)
{
	Node *node = tape_node(tape, rows, columns, reshape_backward, input, NULL, NULL);

	require_shapes(node_size(node) == node_size(input), "a reshaping", input, node);
	memcpy(node->values, input->values, node_size(node) * sizeof(float));
	return node;
}

static void
transpose_backward(const Node *node)
{
	for (int row = 0; row < node->rows; row++)
		for (int column = 0; column < node->columns; column++)
			gradient_row(node->inputs[0], column)[row] += gradient_row(node, row)[column];
}

Node *
nn_transpose(Tape *tape, Node *input)
{
	Node *node =
		tape_node(tape, input->columns, input->rows, transpose_backward, input, NULL, NULL);

	for (int row = 0; row < node->rows; row++)
		for (int column = 0; column < node->columns; column++)
			node_row(node, row)[column] = node_row(input, column)[row];
	return node;
}

static void
join_columns_backward(const Node *node)
{
	for (int side = 0, first = 0; side < 2; first += node->inputs[side++]->columns)
	{
		const Node *input = node->inputs[side];

		for (int row = 0; input->gradient != NULL && row < node->rows; row++)
			add_scaled(gradient_row(input, input->rows == 1 ? 0 : row),
					   gradient_row(node, row) + first, 1, (size_t) input->columns);
	}
}

Node *
nn_join_columns(Tape *tape, Node *left, Node *right)
{
	int rows = left->rows == 1 ? right->rows : left->rows;

	require_shapes(right->rows == rows || right->rows == 1, "side by side", left, right);

	Node *node = tape_node(tape, rows, left->columns + right->columns, join_columns_backward, left,
						   right, NULL);

	for (int side = 0, first = 0; side < 2; first += node->inputs[side++]->columns)
	{
		const Node *input = node->inputs[side];

		for (int row = 0; row < rows; row++)
			memcpy(node_row(node, row) + first, node_row(input, input->rows == 1 ? 0 : row),
				   (size_t) input->columns * sizeof(float));
	}
	return node;
}

static void
slice_backward(const Node *node)
{
	const int *corner = node->context;

	for (int row = 0; row < node->rows; row++)
		add_scaled(gradient_row(node->inputs[0], corner[0] + row) + corner[1],
				   gradient_row(node, row), 1, (size_t) node->columns);
}

static Node *
slice(Tape *tape, Node *input, int first_row, int rows, int first_column, int columns)
{
	Node *node = tape_node(tape, rows, columns, slice_backward, input, NULL, NULL);
	int corner[] = {first_row, first_column};

	require_shapes(first_row >= 0 && rows <= input->rows - first_row && first_column >= 0 &&
					   columns <= input->columns - first_column,
				   "a slice", input, node);
	node->context = tape_copy(tape, corner, sizeof(corner));
	for (int row = 0; row < rows; row++)
		memcpy(node_row(node, row), node_row(input, first_row + row) + first_column,
			   (size_t) columns * sizeof(float));
	return node;
}

Node *
nn_slice_columns(Tape *tape, Node *input, int first, int count)
{
	return slice(tape, input, 0, input->rows, first, count);
}

Node *
nn_slice_rows(Tape *tape, Node *input, int first, int count)
{
	return slice(tape, input, first, count, 0, input->columns);
}

static void
keep_indexes(Tape *tape, Node *node, const int *indexes, int count, int limit)
{
	bool within = true;

	for (int i = 0; i < count; i++)
		within &= indexes[i] >= 0 && indexes[i] < limit;
	require_shapes(within, "the indexes", node->inputs[0], node);
	node->context = tape_copy(tape, indexes, (size_t) count * sizeof(int));
}

static void
gather_columns_backward(const Node *node)
{
	const int *indexes = node->context;

	for (int row = 0; row < node->rows; row++)
		for (int i = 0; i < node->columns; i++)
			gradient_row(node->inputs[0], row)[indexes[i]] += gradient_row(node, row)[i];
}

Node *
nn_gather_columns(Tape *tape, Node *input, const int *indexes, int count)
{
	Node *node = tape_node(tape, input->rows, count, gather_columns_backward, input, NULL, NULL);

	keep_indexes(tape, node, indexes, count, input->columns);
	for (int row = 0; row < node->rows; row++)
		for (int i = 0; i < count; i++)
			node_row(node, row)[i] = node_row(input, row)[indexes[i]];
	return node;
}

static void
gather_rows_backward(const Node *node)
{
	const int *indexes = node->context;

	for (int row = 0; row < node->rows; row++)
		for (int i = 0; i < node->columns; i++)
			gradient_row(node->inputs[0], indexes[row])[i] += gradient_row(node, row)[i];
}

Node *
nn_gather_rows(Tape *tape, Node *input, const int *indexes, int count)
{
	Node *node = tape_node(tape, count, input->columns, gather_rows_backward, input, NULL, NULL);

	keep_indexes(tape, node, indexes, count, input->rows);
	for (int row = 0; row < count; row++)
		for (int i = 0; i < node->columns; i++)
			node_row(node, row)[i] = node_row(input, indexes[row])[i];
	return node;
}

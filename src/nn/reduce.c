/* Operations that look across rows or columns, and their gradients. */
#include <math.h>

#include "nn/operations.h"

/* The input is `groups` runs of `members` rows of `width` values. Each run becomes one row. */
typedef struct Grouping
{
	size_t groups;
	size_t members;
	size_t width;
	Reduction reduction;
} Grouping;

static float
member_weight(const Grouping *grouping)
{
	return grouping->reduction == NN_MEAN ? 1 / (float) grouping->members : 1;
}

static void
reduce_backward(const Node *node)
{
	const Grouping *grouping = node->context;
	const Node *input = node->inputs[0];
	float *target = input->gradient, weight = member_weight(grouping);

	for (size_t group = 0; group < grouping->groups; group++)
		for (size_t member = 0; member < grouping->members; member++, target += grouping->width)
			for (size_t i = 0; i < grouping->width; i++)
				target[i] += weight * node->gradient[group * grouping->width + i];
}

static Node *
reduce(Tape *tape, Node *input, Grouping grouping)
{
	Node *node = tape_node(tape, (int) grouping.groups, (int) grouping.width, reduce_backward,
						   input, NULL, NULL);
	const float *source = input->values;
	float weight = member_weight(&grouping);

	require_shapes(grouping.members > 0 && node_size(node) * grouping.members == node_size(input),
				   "a reduction", input, node);
	node->context = tape_copy(tape, &grouping, sizeof(grouping));
	for (size_t group = 0; group < grouping.groups; group++)
		for (size_t member = 0; member < grouping.members; member++, source += grouping.width)
			for (size_t i = 0; i < grouping.width; i++)
				node->values[group * grouping.width + i] += weight * source[i];
	return node;
}

Node *
nn_reduce_rows(Tape *tape, Node *input, int group, Reduction reduction)
{
	return reduce(tape, input,
				  (Grouping){(size_t) (input->rows / GREATER(group, 1)), (size_t) group,
							 (size_t) input->columns, reduction});
}

Node *
nn_reduce_columns(Tape *tape, Node *input, Reduction reduction)
{
	return reduce(tape, input,
				  (Grouping){(size_t) input->rows, (size_t) input->columns, 1, reduction});
}

/* In two stages, which keeps the rounding of a large matrix's sum small. */
static Node *
reduce_all(Tape *tape, Node *input, Reduction reduction)
{
	return nn_reduce_columns(tape, nn_reduce_rows(tape, input, input->rows, reduction), reduction);
}

Node *
nn_sum(Tape *tape, Node *input)
{
	return reduce_all(tape, input, NN_SUM);
}

Node *
nn_mean(Tape *tape, Node *input)
{
	return reduce_all(tape, input, NN_MEAN);
}

/*
 * Michelot's method needs no sort: it raises a threshold until the scores above it exceed it by 1
 * in all. Scores are taken from the highest, so that their size does not cost precision.
 */
static void
sparsemax(const float *scores, int count, float *shares)
{
	float highest = -INFINITY, threshold = -1;

	for (int i = 0; i < count; i++)
		highest = GREATER(highest, scores[i]);
	for (int support = count + 1;;)
	{
		float sum = 0;
		int above = 0;

		for (int i = 0; i < count; i++)
			if (scores[i] - highest > threshold)
			{
				sum += scores[i] - highest;
				above++;
			}
		if (above >= support || above == 0)
			break;
		support = above;
		threshold = (sum - 1) / (float) above;
	}
	for (int i = 0; i < count; i++)
		shares[i] = GREATER(scores[i] - highest - threshold, 0);
}

static void
sparsemax_backward(const Node *node)
{
	for (int row = 0; row < node->rows; row++)
	{
		const float *shares = node_row(node, row), *gradient = gradient_row(node, row);
		float sum = 0, support = 0;

		for (int i = 0; i < node->columns; i++)
			if (shares[i] > 0)
			{
				sum += gradient[i];
				support++;
			}
		for (int i = 0; i < node->columns; i++)
			if (shares[i] > 0)
				gradient_row(node->inputs[0], row)[i] += gradient[i] - sum / support;
	}
}

Node *
nn_sparsemax(Tape *tape, Node *input)
{
	Node *node =
		tape_node(tape, input->rows, input->columns, sparsemax_backward, input, NULL, NULL);

	for (int row = 0; row < node->rows; row++)
		sparsemax(node_row(input, row), node->columns, node_row(node, row));
	return node;
}

Node *
nn_weigh_losses(Tape *tape, Node *const *losses, Node *scales)
{
	Node *joined = losses[0], *squares = nn_apply(tape, scales, NN_SQUARE);

	for (int i = 1; i < scales->columns; i++)
		joined = nn_join_columns(tape, joined, losses[i]);
	return nn_sum(tape, nn_add(tape, nn_divide(tape, joined, nn_scale(tape, squares, 2, 0)),
							   nn_apply(tape, squares, NN_LOG1P)));
}

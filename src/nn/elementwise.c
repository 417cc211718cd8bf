/* Operations that treat each element by itself, and their gradients. */
#include <math.h>

#include "nn/operations.h"
#include "util/vector.h"

/* Keeps a root's slope finite at zero. */
#define LEAST_ROOT 1e-12F

typedef enum Operator
{
	ADD,
	SUBTRACT,
	MULTIPLY,
	DIVIDE
} Operator;

static ALWAYS_INLINE float
value_of(Activation function, float input)
{
	switch (function)
	{
		case NN_IDENTITY:
			break;
		case NN_RELU:
			return GREATER(input, 0);
		case NN_LEAKY_RELU:
			return GREATER(input, LEAKY_SLOPE * input);
		case NN_SIGMOID:
			return 1 / (1 + expf(-input));
		case NN_TANH:
			return tanhf(input);
		case NN_EXP:
			return expf(input);
		case NN_LOG:
			return logf(input);
		case NN_LOG1P:
			return log1pf(input);
		case NN_ABS:
			return fabsf(input);
		case NN_SQUARE:
			return input * input;
		case NN_SQRT:
			return sqrtf(input);
	}
	return input;
}

static ALWAYS_INLINE float
slope_of(Activation function, float input, float output)
{
	switch (function)
	{
		case NN_IDENTITY:
			break;
		case NN_RELU:
			return output > 0 ? 1 : 0;
		case NN_LEAKY_RELU:
			return output > 0 ? 1 : LEAKY_SLOPE;
		case NN_SIGMOID:
			return output * (1 - output);
		case NN_TANH:
			return 1 - output * output;
		case NN_EXP:
			return output;
		case NN_LOG:
			return 1 / input;
		case NN_LOG1P:
			return 1 / (1 + input);
		case NN_ABS:
			return (float) THREE_WAY(input, 0);
		case NN_SQUARE:
			return 2 * input;
		case NN_SQRT:
			return 0.5F / GREATER(output, LEAST_ROOT);
	}
	return 1;
}

/* The rectifiers are most of the work, so they get loops of their own that the compiler widens. */
static VECTORIZED void
rectify(float *values, size_t count, float slope)
{
	for (size_t i = 0; i < count; i++)
		values[i] = GREATER(values[i], 0) + slope * LESSER(values[i], 0);
}

/* Chooses by bits: GCC leaves a choice between floats as a branch, and this one is a coin toss. */
static VECTORIZED void
rectify_gradient(const float *restrict outputs, float *restrict gradient, size_t count, float slope)
{
	typedef union
	{
		float value;
		int32_t bits;
	} Float;

	for (size_t i = 0; i < count; i++)
	{
		int32_t positive = -((Float){outputs[i]}.bits > 0);
		Float factor = {.bits = ((Float){1}.bits & positive) | ((Float){slope}.bits & ~positive)};

		gradient[i] *= factor.value;
	}
}

void
activate(Activation function, float *values, size_t count)
{
	if (function == NN_RELU || function == NN_LEAKY_RELU)
		rectify(values, count, slope_of(function, 0, 0));
	else if (function != NN_IDENTITY)
		for (size_t i = 0; i < count; i++)
			values[i] = value_of(function, values[i]);
}

void
apply_slope(Activation function, const float *inputs, const float *outputs, float *gradient,
			size_t count)
{
	if (function == NN_RELU || function == NN_LEAKY_RELU)
		rectify_gradient(outputs, gradient, count, slope_of(function, 0, 0));
	else if (function != NN_IDENTITY)
		for (size_t i = 0; i < count; i++)
			gradient[i] *= slope_of(function, function >= NN_LOG ? inputs[i] : 0, outputs[i]);
}

static void
apply_backward(const Node *node)
{
	const Node *input = node->inputs[0];

	apply_slope(*(const Activation *) node->context, input->values, node->values, node->gradient,
				node_size(node));
	add_scaled(input->gradient, node->gradient, 1, node_size(node));
}

Node *
nn_apply(Tape *tape, Node *input, Activation function)
{
	Node *node = tape_node(tape, input->rows, input->columns, apply_backward, input, NULL, NULL);

	node->context = tape_copy(tape, &function, sizeof(function));
	memcpy(node->values, input->values, node_size(node) * sizeof(float));
	activate(function, node->values, node_size(node));
	return node;
}

static VECTORIZED void
add_scaled_widely(float *restrict target, const float *restrict source, float factor, size_t count)
{
	for (size_t i = 0; i < count; i++)
		target[i] += factor * source[i];
}

void
add_scaled(float *target, const float *source, float factor, size_t count)
{
	add_scaled_widely(target, source, factor, count);
}

static void
scale_backward(const Node *node)
{
	add_scaled(node->inputs[0]->gradient, node->gradient, *(const float *) node->context,
			   node_size(node));
}

Node *
nn_scale(Tape *tape, Node *input, float factor, float shift)
{
	Node *node = tape_node(tape, input->rows, input->columns, scale_backward, input, NULL, NULL);

	node->context = tape_copy(tape, &factor, sizeof(factor));
	for (size_t i = 0; i < node_size(node); i++)
		node->values[i] = factor * input->values[i] + shift;
	return node;
}

static void
clamp_backward(const Node *node)
{
	const Node *input = node->inputs[0];

	for (size_t i = 0; i < node_size(node); i++)
		input->gradient[i] += node->values[i] == input->values[i] ? node->gradient[i] : 0;
}

Node *
nn_clamp(Tape *tape, Node *input, float low, float high)
{
	Node *node = tape_node(tape, input->rows, input->columns, clamp_backward, input, NULL, NULL);

	for (size_t i = 0; i < node_size(node); i++)
		node->values[i] = CLAMP(input->values[i], low, high);
	return node;
}

static ALWAYS_INLINE float
combine(Operator how, float left, float right)
{
	switch (how)
	{
		case ADD:
			return left + right;
		case SUBTRACT:
			return left - right;
		case MULTIPLY:
			return left * right;
		default:
			return left / right;
	}
}

static ALWAYS_INLINE float
partial_slope(Operator how, bool of_left, float left, float right)
{
	switch (how)
	{
		case ADD:
			return 1;
		case SUBTRACT:
			return of_left ? 1 : -1;
		case MULTIPLY:
			return of_left ? right : left;
		default:
			return of_left ? 1 / right : -left / right / right;
	}
}

/* The row that stands for `row` once the node is repeated. */
static int
source_row(const Node *node, int row)
{
	return node->rows == 1 ? 0 : row;
}

/* A step is 1, or 0 for a side with one column. With constant steps the loop is widened. */
static ALWAYS_INLINE void
combine_rows(Operator how, const Node *node, size_t left_step, size_t right_step)
{
	for (int row = 0; row < node->rows; row++)
	{
		const float *left = node_row(node->inputs[0], source_row(node->inputs[0], row));
		const float *right = node_row(node->inputs[1], source_row(node->inputs[1], row));
		float *restrict result = node_row(node, row);

		for (size_t i = 0; i < (size_t) node->columns; i++)
			result[i] = combine(how, left[i * left_step], right[i * right_step]);
	}
}

static ALWAYS_INLINE void
pass_to_side(Operator how, const Node *node, bool of_left, size_t left_step, size_t right_step)
{
	const Node *side = node->inputs[of_left ? 0 : 1];
	size_t step = of_left ? left_step : right_step;

	for (int row = 0; side->gradient != NULL && row < node->rows; row++)
	{
		const float *left = node_row(node->inputs[0], source_row(node->inputs[0], row));
		const float *right = node_row(node->inputs[1], source_row(node->inputs[1], row));
		const float *gradient = gradient_row(node, row);
		float *restrict target = gradient_row(side, source_row(side, row));

		for (size_t i = 0; i < (size_t) node->columns; i++)
			target[i * step] += gradient[i] * partial_slope(how, of_left, left[i * left_step],
															right[i * right_step]);
	}
}

static ALWAYS_INLINE void
run_with_steps(Operator how, const Node *node, bool forward, size_t left_step, size_t right_step)
{
	if (forward)
		combine_rows(how, node, left_step, right_step);
	else
	{
		pass_to_side(how, node, true, left_step, right_step);
		pass_to_side(how, node, false, left_step, right_step);
	}
}

static ALWAYS_INLINE void
run(Operator how, const Node *node, bool forward)
{
	if (node->inputs[0]->columns == node->inputs[1]->columns)
		run_with_steps(how, node, forward, 1, 1);
	else if (node->inputs[0]->columns == 1)
		run_with_steps(how, node, forward, 0, 1);
	else
		run_with_steps(how, node, forward, 1, 0);
}

static int
matched_size(int left, int right)
{
	return left == 1 ? right : left;
}

static Node *
broadcast(Tape *tape, Backward *backward, Node *left, Node *right)
{
	int rows = matched_size(left->rows, right->rows);
	int columns = matched_size(left->columns, right->columns);

	require_shapes(rows == matched_size(right->rows, left->rows) &&
					   columns == matched_size(right->columns, left->columns),
				   "an elementwise operation", left, right);
	return tape_node(tape, rows, columns, backward, left, right, NULL);
}

#define DEFINE_OPERATOR(name, how)                                                                 \
	static void name##_backward(const Node *node)                                                  \
	{                                                                                              \
		run(how, node, false);                                                                     \
	}                                                                                              \
	Node *name(Tape *tape, Node *left, Node *right)                                                \
	{                                                                                              \
		Node *node = broadcast(tape, name##_backward, left, right);                                \
		run(how, node, true);                                                                      \
		return node;                                                                               \
	}

DEFINE_OPERATOR(nn_add, ADD)
DEFINE_OPERATOR(nn_subtract, SUBTRACT)
DEFINE_OPERATOR(nn_multiply, MULTIPLY)
DEFINE_OPERATOR(nn_divide, DIVIDE)

/*
 * Matrix products and dense layers. For C = A x B, the gradient of A is that of C times B
 * transposed, and the gradient of B is A transposed times that of C, so the backward pass is two
 * more products. A layer's activation is applied in place, and its slope is found from the output.
 */
#include "nn/blas.h"
#include "nn/operations.h"
#include "util/vector.h"

typedef struct Product
{
	bool right_transposed;
	Activation activation;
} Product;

static Factor
values_of(const Node *node, bool transposed)
{
	return (Factor){node->values, node->rows, node->columns, transposed};
}

static Factor
gradient_of(const Node *node, bool transposed)
{
	return (Factor){node->gradient, node->rows, node->columns, transposed};
}

/* With a step of 0, every row is added to the same one, or the same one to every row. */
static VECTORIZED void
add_rows(float *restrict target, size_t target_step, const float *restrict source,
		 size_t source_step, const Node *shape)
{
	for (int row = 0; row < shape->rows; row++, target += target_step, source += source_step)
		for (int i = 0; i < shape->columns; i++)
			target[i] += source[i];
}

static void
product_backward(const Node *node)
{
	const Product *product = node->context;
	const Node *left = node->inputs[0], *right = node->inputs[1], *bias = node->inputs[2];

	apply_slope(product->activation, node->values, node->values, node->gradient, node_size(node));
	if (bias != NULL && bias->gradient != NULL)
		add_rows(bias->gradient, 0, node->gradient, (size_t) node->columns, node);

	if (left->gradient != NULL)
		blas_multiply_add(gradient_of(node, false), values_of(right, !product->right_transposed),
						  left->gradient);

	if (right->gradient != NULL && product->right_transposed)
		blas_multiply_add(gradient_of(node, true), values_of(left, false), right->gradient);
	else if (right->gradient != NULL)
		blas_multiply_add(values_of(left, true), gradient_of(node, false), right->gradient);
}

static Node *
multiply(Tape *tape, Node *left, Node *right, Node *bias, Product product)
{
	int columns = product.right_transposed ? right->rows : right->columns;

	require_shapes(left->columns == (product.right_transposed ? right->columns : right->rows),
				   "a product", left, right);

	Node *node = tape_node(tape, left->rows, columns, product_backward, left, right, bias);

	node->context = tape_copy(tape, &product, sizeof(product));
	if (bias != NULL)
		add_rows(node->values, (size_t) columns, bias->values, 0, node);
	blas_multiply_add(values_of(left, false), values_of(right, product.right_transposed),
					  node->values);
	activate(product.activation, node->values, node_size(node));
	return node;
}

Node *
nn_matmul(Tape *tape, Node *left, Node *right)
{
	return multiply(tape, left, right, NULL, (Product){.activation = NN_IDENTITY});
}

Node *
nn_matmul_right_transposed(Tape *tape, Node *left, Node *right)
{
	return multiply(tape, left, right, NULL, (Product){.right_transposed = true});
}

Node *
nn_dense(Tape *tape, Node *input, Node *weights, Node *bias, Activation activation)
{
	require_shapes(bias->rows == 1 && bias->columns == weights->columns, "a layer", weights, bias);
	if (activation >= NN_LOG)
		return nn_apply(tape, multiply(tape, input, weights, bias, (Product){0}), activation);
	return multiply(tape, input, weights, bias, (Product){.activation = activation});
}

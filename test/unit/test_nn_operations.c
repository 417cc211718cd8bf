/* Each operation's value on a small example, and its gradient against finite differences. */
#include "check.h"
#include "gradients.h"
#include "nn/network.h"

typedef Node *Binary(Tape *tape, Node *left, Node *right);

typedef struct Case
{
	Binary *operation;
	int shapes[4]; /* the left's rows and columns, then the right's */
} Case;

static const int indexes[] = {2, 0, 2, 1};
static Activation activation;
static Reduction reduction;

/* Weighs each output differently, so that no mistake in placing a gradient cancels out. */
static Node *
case_loss(Tape *tape, const Model *model, const void *context)
{
	Node *result = ((const Case *) context)
					   ->operation(tape, tape_tensor(tape, &model->tensors[0]),
								   tape_tensor(tape, &model->tensors[1]));
	Node *weights = tape_constant(tape, result->rows, result->columns, NULL);

	for (size_t i = 0; i < node_size(weights); i++)
		weights->values[i] = cosf((float) (i * i));
	return nn_sum(tape, nn_multiply(tape, result, weights));
}

static void
check_case(Case tried, bool signed_values)
{
	Model *model = model_create("test");
	Random random = random_seeded(1);

	model_set_tensor(model, "left", tried.shapes[0], tried.shapes[1]);
	model_set_tensor(model, "right", tried.shapes[2], tried.shapes[3]);
	for (int side = 0; side < 2; side++)
		for (size_t i = 0; i < tensor_size(&model->tensors[side]); i++)
			model->tensors[side].values[i] =
				(float) random_between(&random, 0.2, 0.8) *
				(signed_values && random_below(&random, 2) ? -1.0F : 1);
	check_gradients(model, case_loss, &tried);
}

#define DEFINE_CASE(name, expression)                                                              \
	static Node *name(Tape *tape, Node *left, Node *right)                                         \
	{                                                                                              \
		(void) right;                                                                              \
		return expression;                                                                         \
	}

DEFINE_CASE(applied, nn_apply(tape, left, activation))
DEFINE_CASE(dense, nn_dense(tape, left, right, nn_slice_rows(tape, right, 1, 1), activation))
DEFINE_CASE(scaled, nn_scale(tape, left, -3, 2))
DEFINE_CASE(clamped, nn_clamp(tape, left, -0.5F, 0.4F))
DEFINE_CASE(reshaped, nn_reshape(tape, left, 2, 6))
DEFINE_CASE(transposed, nn_transpose(tape, left))
DEFINE_CASE(sliced, nn_slice_columns(tape, nn_slice_rows(tape, left, 1, 2), 1, 2))
DEFINE_CASE(gathered_columns, nn_gather_columns(tape, left, indexes, 4))
DEFINE_CASE(gathered_rows, nn_gather_rows(tape, left, indexes, 4))
DEFINE_CASE(reduced_rows, nn_reduce_rows(tape, left, 2, reduction))
DEFINE_CASE(reduced_columns, nn_reduce_columns(tape, left, reduction))
DEFINE_CASE(averaged, nn_mean(tape, left))
DEFINE_CASE(projected, nn_sparsemax(tape, left))
DEFINE_CASE(used_twice, nn_multiply(tape, left, nn_add(tape, left, left)))
DEFINE_CASE(weighed,
			nn_weigh_losses(tape, (Node *[]){nn_sum(tape, left), nn_mean(tape, left)}, right))

static void
activations_have_true_gradients(void)
{
	for (activation = NN_IDENTITY; activation <= NN_SQRT; activation++)
	{
		bool takes_negatives = activation != NN_LOG && activation != NN_SQRT;

		describe_case("activation %d", activation);
		check_case((Case){applied, {3, 7, 1, 1}}, takes_negatives);
		if (activation != NN_LOG1P)
			check_case((Case){dense, {4, 3, 3, 5}}, takes_negatives);
	}
}

static void
operators_have_true_gradients_however_they_repeat(void)
{
	Binary *const operators[] = {nn_add, nn_subtract, nn_multiply, nn_divide};

	for (size_t i = 0; i < COUNT_OF(operators); i++)
		for (int ones = 0; ones < 16; ones++)
		{
			describe_case("operator %zu, sides of one %d", i, ones);
			check_case(
				(Case){operators[i],
					   {ones & 1 ? 1 : 3, ones & 2 ? 1 : 5, ones & 4 ? 1 : 3, ones & 8 ? 1 : 5}},
				true);
		}
}

static void
reductions_have_true_gradients(void)
{
	for (reduction = NN_SUM; reduction <= NN_MEAN; reduction++)
	{
		describe_case("reduction %d", reduction);
		check_case((Case){reduced_rows, {6, 3, 1, 1}}, true);
		check_case((Case){reduced_columns, {6, 3, 1, 1}}, true);
	}
}

static void
other_operations_have_true_gradients(void)
{
	Binary *const unary[] = {scaled,	 clamped,		reshaped,		  transposed,
							 sliced,	 gathered_rows, gathered_columns, averaged,
							 used_twice, projected,		weighed};
	const Case binary[] = {
		{nn_matmul, {4, 3, 3, 5}},		 {nn_matmul_right_transposed, {4, 3, 5, 3}},
		{nn_join_columns, {4, 3, 4, 2}}, {nn_join_columns, {4, 3, 1, 2}},
		{nn_join_columns, {1, 3, 4, 2}},
	};

	for (size_t i = 0; i < COUNT_OF(unary); i++)
	{
		describe_case("unary operation %zu", i);
		check_case((Case){unary[i], {4, 3, 1, 2}}, true);
	}
	for (size_t i = 0; i < COUNT_OF(binary); i++)
	{
		describe_case("binary operation %zu", i);
		check_case(binary[i], true);
	}
}

static Node *
half_detached(Tape *tape, Node *left, Node *right)
{
	(void) right;
	return nn_multiply(tape, left, tape_detach(tape, left));
}

static void
check_values(const Node *node, int rows, int columns, const float *expected)
{
	CHECK_EQUAL(node->rows, rows);
	CHECK_EQUAL(node->columns, columns);
	for (int i = 0; i < rows * columns; i++)
		CHECK_NEAR(node->values[i], expected[i], 1e-4);
}

static void
values_are_as_worked_by_hand(void)
{
	Tape *tape = tape_create();
	Node *wide = tape_constant(tape, 2, 3, (float[]){1, 2, 3, 6, 5, 4});
	Node *square = tape_constant(tape, 2, 2, (float[]){1, 0, -1, 2});
	Node *losses[] = {tape_scalar(tape, 4), tape_scalar(tape, 8)};

	check_values(nn_matmul(tape, square, wide), 2, 3, (float[]){1, 2, 3, 11, 8, 5});
	check_values(nn_matmul_right_transposed(tape, wide, wide), 2, 2, (float[]){14, 28, 28, 77});
	check_values(nn_apply(tape, square, NN_LEAKY_RELU), 2, 2, (float[]){1, 0, -0.01F, 2});
	check_values(nn_reduce_rows(tape, wide, 2, NN_MEAN), 1, 3, (float[]){3.5F, 3.5F, 3.5F});
	check_values(nn_reduce_columns(tape, wide, NN_SUM), 2, 1, (float[]){6, 15});
	check_values(nn_sparsemax(tape, nn_scale(tape, wide, 0.5F, 100)), 2, 3,
				 (float[]){0, 0.25F, 0.75F, 0.75F, 0.25F, 0});
	check_values(nn_weigh_losses(tape, losses, tape_constant(tape, 1, 2, (float[]){1, 2})), 1, 1,
				 (float[]){3 + logf(10)});
	CHECK_FAILS(FAULT_DAMAGED_VALUE, nn_matmul(tape, wide, square));
	CHECK_FAILS(FAULT_DAMAGED_VALUE, nn_add(tape, wide, square));
	CHECK_FAILS(FAULT_DAMAGED_VALUE, nn_gather_rows(tape, wide, indexes, 4));
}

static void
a_detached_value_passes_no_gradient(void)
{
	float value = 3, gradient = 0;
	Tensor tensor = {"x", 1, 1, &value, &gradient};
	Tape *tape = tape_create();

	tape_backward(tape, half_detached(tape, tape_tensor(tape, &tensor), NULL));
	CHECK_NEAR(gradient, 3, 0);
}

int
main(void)
{
	RUN(values_are_as_worked_by_hand);
	RUN(activations_have_true_gradients);
	RUN(operators_have_true_gradients_however_they_repeat);
	RUN(reductions_have_true_gradients);
	RUN(other_operations_have_true_gradients);
	RUN(a_detached_value_passes_no_gradient);
	return finish_tests();
}

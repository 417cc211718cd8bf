/* The differentiable operations. A row is one example and a column is one feature. */
#ifndef SKETCHFREQ_NN_OPERATIONS_H
#define SKETCHFREQ_NN_OPERATIONS_H

#include "nn/tape.h"

#define LEAKY_SLOPE 0.01F

typedef enum Activation
{
	NN_IDENTITY,
	NN_RELU,
	NN_LEAKY_RELU,
	NN_SIGMOID,
	NN_TANH,
	NN_EXP,
	/* The slopes of the rest need the input as well as the output. */
	NN_LOG,
	NN_LOG1P,
	NN_ABS,
	NN_SQUARE,
	NN_SQRT
} Activation;

typedef enum Reduction
{
	NN_SUM,
	NN_MEAN
} Reduction;

/* Element by element (elementwise.c). */
Node *nn_apply(Tape *tape, Node *input, Activation function);
Node *nn_scale(Tape *tape, Node *input, float factor, float shift);
Node *nn_clamp(Tape *tape, Node *input, float low, float high);
/* A side with one row or one column is repeated to match the other. */
Node *nn_add(Tape *tape, Node *left, Node *right);
Node *nn_subtract(Tape *tape, Node *left, Node *right);
Node *nn_multiply(Tape *tape, Node *left, Node *right);
Node *nn_divide(Tape *tape, Node *left, Node *right);
/* The same functions on plain arrays, in place. */
void activate(Activation function, float *values, size_t count);
/* target += factor x source. The two must not overlap. */
void add_scaled(float *target, const float *source, float factor, size_t count);
/* Multiplies a gradient by the function's slope. `inputs` is read only from NN_LOG on. */
void apply_slope(Activation function, const float *inputs, const float *outputs, float *gradient,
				 size_t count);

/* On OpenBLAS (products.c). */
Node *nn_matmul(Tape *tape, Node *left, Node *right);
/* left x transpose(right). */
Node *nn_matmul_right_transposed(Tape *tape, Node *left, Node *right);
/* activation(input x weights + bias). The bias is one row. */
Node *nn_dense(Tape *tape, Node *input, Node *weights, Node *bias, Activation activation);

/* Moving values about (arrange.c). Index arrays are copied, and may repeat. */
Node *nn_reshape(Tape *tape, Node *input, int rows, int columns);
Node *nn_transpose(Tape *tape, Node *input);
/* Side by side; a side with one row is repeated. */
Node *nn_join_columns(Tape *tape, Node *left, Node *right);
Node *nn_slice_columns(Tape *tape, Node *input, int first, int count);
Node *nn_slice_rows(Tape *tape, Node *input, int first, int count);
Node *nn_gather_columns(Tape *tape, Node *input, const int *indexes, int count);
Node *nn_gather_rows(Tape *tape, Node *input, const int *indexes, int count);

/* Across rows or columns (reduce.c). Each `group` consecutive rows become one. */
Node *nn_reduce_rows(Tape *tape, Node *input, int group, Reduction reduction);
/* Each row becomes one value. */
Node *nn_reduce_columns(Tape *tape, Node *input, Reduction reduction);
/* 1 by 1. */
Node *nn_sum(Tape *tape, Node *input);
Node *nn_mean(Tape *tape, Node *input);
/* Each row's nearest point on the simplex (Martins and Astudillo, 2016). */
Node *nn_sparsemax(Tape *tape, Node *input);
/*
 * The sum of loss / (2 s^2) + log(1 + s^2) over 1 by 1 losses (Kendall and others, 2018, as the
 * sketch papers use it). `scales` is one row with an s for each loss, which starts at 1.
 */
Node *nn_weigh_losses(Tape *tape, Node *const *losses, Node *scales);

#endif

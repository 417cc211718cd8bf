/* Matrix products on OpenBLAS, which is loaded by the first of them and kept to one thread. */
#ifndef SKETCHFREQ_NN_BLAS_H
#define SKETCHFREQ_NN_BLAS_H

#include "util/runtime.h"

/* A matrix stored row by row, to be used as it is or transposed. */
typedef struct Factor
{
	const float *values;
	int rows; /* as stored */
	int columns;
	bool transposed;
} Factor;

/* Adds left x right to `product`. */
void blas_multiply_add(Factor left, Factor right, float *product);

#endif

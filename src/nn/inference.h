/*
 * Running a network without a tape, on our own vector code: for one row or a few, where a call to
 * OpenBLAS would cost more than the arithmetic. A row's result does not depend on how many rows
 * come with it, to the last bit. It may differ in its last bits from one processor to another.
 */
#ifndef SKETCHFREQ_NN_INFERENCE_H
#define SKETCHFREQ_NN_INFERENCE_H

#include "nn/network.h"
#include "util/vector.h"

typedef struct Inference Inference;

/* Copies the weights into the current pool, so the model need not outlive the result. */
Inference *inference_prepare(const Network *network);
/* The same on a given level, which the processor must have. */
Inference *inference_prepare_at(const Network *network, VectorLevel level);
void inference_free(Inference *inference);
/* Inputs and outputs lie row by row with no gaps. Allocates nothing and checks no interrupts. */
void inference_run(Inference *inference, const float *inputs, size_t rows, float *outputs);

#endif

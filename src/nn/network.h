/*
 * A stack of dense layers whose weights live in a model. A model describes each of its networks
 * once, as in
 *
 *		static const NetworkSpec decoder = {"decoder", {19, 16, 16, 1}, NN_RELU, NN_SIGMOID};
 *
 * and then runs it on a tape, or without one through nn/inference.h.
 */
#ifndef SKETCHFREQ_NN_NETWORK_H
#define SKETCHFREQ_NN_NETWORK_H

#include "util/random.h"
#include "nn/operations.h"

#define MAX_LAYERS 8

typedef struct NetworkSpec
{
	const char *name;			/* its tensors are NAME.0.weights, NAME.0.bias, ... */
	int widths[MAX_LAYERS + 1]; /* the input's, then each layer's */
	Activation hidden;
	Activation output;
} NetworkSpec;

typedef struct Layer
{
	const Tensor *weights; /* a row for each input and a column for each output */
	const Tensor *bias;
	Activation activation;
} Layer;

typedef struct Network
{
	int layer_count;
	Layer layers[MAX_LAYERS];
} Network;

/* Adds its tensors to the model: random weights that keep a signal's size, and no bias. */
Network network_create(Model *model, const NetworkSpec *spec, Random *random);
/* Finds its tensors, and fails unless they have the right shapes. */
Network network_of(const Model *model, const NetworkSpec *spec);
Node *nn_network(Tape *tape, const Network *network, Node *input);
/* The two above in one. */
Node *nn_network_of(Tape *tape, const Model *model, const NetworkSpec *spec, Node *input);

/* Each changes the tensor's values. */
void tensor_fill(const Tensor *tensor, float value);
void tensor_fill_normal(const Tensor *tensor, double deviation, Random *random);

#endif

/*
 * FLORE's network: an autoencoder for the counters, one for a segment of the keys' counts, and an
 * invertible flow between their codes, which is told the segment's number. A row is one segment.
 *
 * Unlike the paper's, it averages the counters down to 1,024 inputs, so that its size does not grow
 * with the sketch's. A code cannot hold a segment's counts, so it only shifts each key's usual
 * share (levels.c).
 */
#ifndef SKETCHFREQ_FLORE_NETWORK_H
#define SKETCHFREQ_FLORE_NETWORK_H

#include "decode/view.h"
#include "nn/network.h"

#define FLORE_SEGMENT 1024 /* keys */
#define FLORE_INPUTS 1024  /* the counters are averaged down to this many */
#define FLORE_CODE 128
#define FLORE_NOISE 64
#define FLORE_LATENT (FLORE_CODE + FLORE_NOISE)
#define FLORE_BLOCKS 3

/* The start of the name of the one tensor that has a row for each segment. */
#define FLORE_SEGMENTS_TENSOR "segments"

typedef struct CouplingBlock
{
	Network sides[2];
	int shuffle[FLORE_LATENT];
	int unshuffle[FLORE_LATENT];
} CouplingBlock;

typedef struct FloreNetwork
{
	Network counter_encoder;
	Network counter_decoder;
	Network count_encoder;
	Network count_decoder;
	Network conditioner;
	const Tensor *segments;
	CouplingBlock blocks[FLORE_BLOCKS];
} FloreNetwork;

/* Adds the networks to a new model. They start by shifting no count. */
void flore_create(Model *model, Random *random);
/* Gives the model this many segments, and keeps those that it has. */
void flore_grow(Model *model, int segment_count, Random *random);
/* Fails unless the model has every tensor, in the right shape. */
FloreNetwork *flore_network_of(const Model *model, int segment_count);

/* A Count-Min's counters, row after row. */
double *flore_counters(const View *light);
/* The least of the rows' greatest counters, which no count exceeds. */
double flore_scale(const double *counters, int depth, uint32_t width);
/* Instance normalisation: FLORE_INPUTS values, in shares of the scale, about their mean. */
void flore_inputs(const double *counters, size_t count, double scale, float *inputs);

Node *flore_condition(Tape *tape, const FloreNetwork *flow, const int *segments, int count);
/* The flow itself, from a counter code with its noise to a segment's code, and back. */
Node *flore_forward(Tape *tape, const FloreNetwork *flow, Node *latent, Node *condition);
Node *flore_inverse(Tape *tape, const FloreNetwork *flow, Node *code, Node *condition);

/*
 * A segment's counts, in shares of the scale: the network shifts the log-odds of what the keys'
 * levels expect. `expected` is a constant in the same shares.
 */
Node *flore_generate(Tape *tape, const FloreNetwork *flow, Node *latent, Node *condition,
					 Node *expected);

#endif

/*
 * FLORE's network: an autoencoder for the counters, one for a segment of the keys' counts, and an
 * invertible flow between their codes, which is told the segment's number. A row is one segment.
 */
#ifndef SKETCHFREQ_FLOW_NETWORK_H
#define SKETCHFREQ_FLOW_NETWORK_H

#include "core/sketch.h"
#include "nn/network.h"

#define FLOW_SEGMENT 1024 /* keys */
#define FLOW_INPUTS 1024  /* the counters are averaged down to this many */
#define FLOW_CODE 128
#define FLOW_NOISE 64
#define FLOW_LATENT (FLOW_CODE + FLOW_NOISE)
#define FLOW_BLOCKS 3

/* The start of the name of the one tensor that has a row for each segment. */
#define FLOW_SEGMENTS_TENSOR "segments"

typedef struct CouplingBlock
{
	Network sides[2];
	int shuffle[FLOW_LATENT];
	int unshuffle[FLOW_LATENT];
} CouplingBlock;

typedef struct Flow
{
	Network counter_encoder;
	Network counter_decoder;
	Network count_encoder;
	Network count_decoder;
	Network conditioner;
	const Tensor *segments;
	CouplingBlock blocks[FLOW_BLOCKS];
} Flow;

/* Adds the networks to a new model. They start by shifting no count. */
void flow_create(Model *model, Random *random);
/* Gives the model this many segments, and keeps those that it has. */
void flow_grow(Model *model, int segment_count, Random *random);
/* Fails unless the model has every tensor, in the right shape. */
Flow *flow_of(const Model *model, int segment_count);

/* A Count-Min's counters, row after row. */
double *flow_counters(const Sketch *light);
/* The least of the rows' greatest counters, which no count exceeds. */
double flow_scale(const double *counters, int depth, uint32_t width);
/* Instance normalisation: FLOW_INPUTS values, in shares of the scale, about their mean. */
void flow_inputs(const double *counters, size_t count, double scale, float *inputs);

Node *flow_condition(Tape *tape, const Flow *flow, const int *segments, int count);
/* The flow itself, from a counter code with its noise to a segment's code, and back. */
Node *flow_forward(Tape *tape, const Flow *flow, Node *latent, Node *condition);
Node *flow_inverse(Tape *tape, const Flow *flow, Node *code, Node *condition);

/*
 * A segment's counts, in shares of the scale: the network shifts the log-odds of what the keys'
 * levels expect. `expected` is a constant in the same shares.
 */
Node *flow_generate(Tape *tape, const Flow *flow, Node *latent, Node *condition, Node *expected);

#endif

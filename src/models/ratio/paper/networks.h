/*
 * RatioSketch's networks, as the estimator and the trainer share them.
 *
 * The paper's layers are ReLU and 16 wide. These are leaky, so that no unit dies, with a wider
 * global encoder and fewer layers for each key, since only those cost time. The decoder gives the
 * ratio's logit less log(bound / median counter), so a key far heavier than any in training still
 * loses only the noise.
 */
#ifndef SKETCHFREQ_RATIO_PAPER_NETWORKS_H
#define SKETCHFREQ_RATIO_PAPER_NETWORKS_H

#include "models/ratio/paper/features.h"
#include "nn/network.h"
#include "decode/estimator.h"

#define RATIO_WIDTH 16
#define RATIO_HIDDEN 32
#define RATIO_STRUCTURE (1 + RATIO_SHAPE_FEATURES) /* the load comes first */
#define RATIO_MAX_LOG_LOAD 8.0F
#define RATIO_LOAD_GAIN 0.25F

/* A bound that is less likely than this to be too high is the answer: no guess would beat it. */
#define RATIO_LEAST_COLLISION_CHANCE 0.25F

typedef enum RatioPart
{
	RATIO_COUNTER_ENCODER, /* each quantile; their mean is the paper's hidden information */
	RATIO_GLOBAL_ENCODER,  /* from that, the factors for the local code */
	RATIO_LOAD_DECODER,	   /* from the same, the logarithm of the keys for each column */
	RATIO_LOCAL_ENCODER,
	RATIO_DECODER, /* the ratio's logit, less log(bound / typical counter) */
	RATIO_PARTS
} RatioPart;

extern const NetworkSpec ratio_specs[RATIO_PARTS];

/* RatioSketch: a network that corrects the upper bound of a Count-Min or a tower. */
/* Runs the global part. The estimator keeps no pointer into the model. */
Estimator *ratio_paper_estimator(const View *view, const Model *model);

#endif

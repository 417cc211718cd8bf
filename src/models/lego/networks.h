/* Lego Sketch's networks, as the estimator and the trainer share them. */
#ifndef SKETCHFREQ_LEGO_NETWORKS_H
#define SKETCHFREQ_LEGO_NETWORKS_H

#include "models/lego/features.h"
#include "nn/network.h"

#define LEGO_CELL_CODE 32
#define LEGO_SUMMARY (LEGO_CELL_CODE + LEGO_BRICK_FEATURES)
#define LEGO_LATENT 11

/* What the scanner says of a stream outright. */
typedef enum LegoTrait
{
	LEGO_LOG_LOAD, /* of the keys for each column */
	LEGO_SKEW,
	LEGO_TRAITS
} LegoTrait;

/* What the decoder is told of a brick: the latent code, the traits and the brick's features. */
#define LEGO_CONTEXT (LEGO_LATENT + LEGO_TRAITS + LEGO_BRICK_FEATURES)
#define LEGO_DECODER_INPUTS (LEGO_KEY_FEATURES + LEGO_CONTEXT)

typedef enum LegoPart
{
	LEGO_CELL_ENCODER, /* its mean over the cells, and the brick's features, make the summary */
	LEGO_LATENT_HEAD,
	LEGO_TRAIT_HEAD,
	LEGO_DECODER, /* the logit of (count - 1) / (bound - 1), less log((bound - 1) / typical cell) */
	LEGO_PARTS
} LegoPart;

extern const NetworkSpec lego_specs[LEGO_PARTS];

#endif

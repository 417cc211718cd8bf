/*
 * Meta-Sketch's encoder: from a key's hash to the cells that it is written to, and its share of
 * each. Stored sketches depend on every bit of this.
 */
#ifndef SKETCHFREQ_META_ENCODER_H
#define SKETCHFREQ_META_ENCODER_H

#include "nn/inference.h"
#include "models/tightest.h"

#define META_KIND "meta"

/* A brick is META_ROWS rows of META_SLOTS slots, and a slot has a cell for each place. */
#define META_ROWS 2
#define META_SLOTS 48
#define META_PLACES 24
#define META_ROW_CELLS (META_SLOTS * META_PLACES)
#define META_BRICK_CELLS (META_ROWS * META_ROW_CELLS)

/* A key's shares add up to this in each row. It is prime, so that they have no common factor. */
#define META_SCALE 1021

/* In each row a key has at most two slots, and the same two places in both. */
#define META_SUPPORT 2
#define META_KEY_SLOTS (META_ROWS * META_SUPPORT)
#define META_KEY_CELLS (META_KEY_SLOTS * META_SUPPORT)
#define META_CELLS_IN_ROW (META_SUPPORT * META_SUPPORT)

#define META_EMBEDDING_INPUTS 24
#define META_ADDRESS_INPUTS 16
#define META_REFINED 16 /* the length of the address network's result */

/* A hash feature is a whole number of these. */
#define META_FEATURE_STEP (1.0F / 64)
/* The encoder treats anything beyond these as if it were at them. */
#define META_MAX_WEIGHT 4.0F
#define META_MAX_ACTIVATION 8.0F
#define META_MAX_GAIN 1024.0F

/* META_REFINED by META_ROWS x META_SLOTS, with columns of length 1. */
#define META_ADDRESS_MATRIX "slots"
/* One number each: what the scores are multiplied by before sparsemax. */
#define META_PLACE_GAIN "gain.places"
#define META_SLOT_GAIN "gain.slots"
/* One number, which 1.0.0's models lack. If it is 1, the even split takes sparsemax's place. */
#define META_EVEN_SPLIT "even_split"

/* The even split: a key has one slot in each row, and these shares in its two places there. */
#define META_EVEN_SHARES ((ShareRange){META_SCALE / 2, META_SCALE / 2 + 1})

extern const NetworkSpec meta_embedding_spec;
extern const NetworkSpec meta_address_spec;

/* All row by row, with the larger of each pair first. Shares go slot by slot, and may be 0. */
typedef struct MetaFootprint
{
	uint16_t shares[META_KEY_CELLS];
	uint8_t slots[META_KEY_SLOTS];
	uint8_t places[META_KEY_SLOTS];
} MetaFootprint;

typedef struct MetaEncoder MetaEncoder;

bool meta_splits_evenly(const Model *model);
/* Copies the weights into the current pool. The processor must have the level. */
MetaEncoder *meta_encoder_prepare(const Model *model, VectorLevel level);
void meta_encoder_free(MetaEncoder *encoder);
/* Allocates nothing and checks no interrupts. */
void meta_encode(MetaEncoder *encoder, const uint64_t *hashes, size_t count,
				 MetaFootprint *footprints);

/* The two networks' inputs, a row for each key, in units of META_FEATURE_STEP. */
void meta_hash_features(const uint64_t *hashes, size_t count, float *for_embedding,
						float *for_address);

/* Which of a footprint's places share i is for. */
static inline int
meta_place_index(int i)
{
	return i / META_CELLS_IN_ROW * META_SUPPORT + i % META_SUPPORT;
}

/* Where share i goes in its row of a brick. */
static inline int
meta_column(const MetaFootprint *footprint, int i)
{
	return footprint->slots[i / META_SUPPORT] * META_PLACES +
		   footprint->places[meta_place_index(i)];
}

#endif

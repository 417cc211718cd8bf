/* Reading a brick whose table is narrow, so that a cell's low digits are a second measurement. */
#ifndef SKETCHFREQ_LEGO_DIGITS_H
#define SKETCHFREQ_LEGO_DIGITS_H

#include "models/lego/features.h"

/* A model that has this tensor reads digits. 1.0.0's models lack it. */
#define LEGO_DIGITS_TENSOR "digits"
/* The entries of a narrow table lie within this of the largest. */
#define LEGO_NARROW_BAND 160

/* Sets all that a brick knows of its table. */
void lego_brick_set_table(Brick *brick, const uint8_t *table, bool has_digits);

/* These stand in for lego_read() and lego_key_features(). */
void lego_digits_read(const Brick *brick, uint64_t hash, KeyReading *reading);
void lego_digits_features(const KeyReading *reading, float typical_cell,
						  float features[LEGO_KEY_FEATURES]);
/* For training: takes a loss's slope by the bound back to the key's cells and shares. */
void lego_digits_slopes(const Brick *brick, const KeyReading *reading, double by_bound,
						double by_cell[LEGO_ROWS], double by_share[LEGO_ROWS]);

static inline void
lego_brick_read(const Brick *brick, uint64_t hash, KeyReading *reading)
{
	(brick->has_digits ? lego_digits_read : lego_read)(brick, hash, reading);
}

static inline void
lego_brick_features(const Brick *brick, const KeyReading *reading, float typical_cell,
					float features[LEGO_KEY_FEATURES])
{
	(brick->has_digits ? lego_digits_features : lego_key_features)(reading, typical_cell, features);
}

#endif

/* What Lego Sketch's networks see of a brick and of a key. The trainer uses the same code. */
#ifndef SKETCHFREQ_LEGO_FEATURES_H
#define SKETCHFREQ_LEGO_FEATURES_H

#include "models/lego/embedding.h"
#include "models/tightest.h"

/* Cells are sorted into levels by their ratio to a typical cell. Level 0 is the empty ones. */
#define LEGO_LEVELS 256
#define LEGO_LEVEL_FEATURES 4
#define LEGO_BRICK_FEATURES 3
#define LEGO_ROW_FEATURES 4
#define LEGO_KEY_FEATURES (LEGO_ROWS * LEGO_ROW_FEATURES + 4)

typedef struct Brick
{
	const int64_t *cells;
	size_t row_stride;
	uint32_t columns;
	int64_t unit; /* divides every weight; scans and readings are in this unit */
	const uint8_t *table;
	bool shares_differ; /* lego_shares_differ() of the table */
	bool has_digits;	/* its model reads it as digits.h says */
	ShareRange range;
} Brick;

typedef struct BrickScan
{
	float typical_cell; /* as a count */
	float features[LEGO_BRICK_FEATURES];
	float levels[LEGO_LEVELS]; /* the share of the cells at each */
} BrickScan;

typedef struct KeyReading
{
	int64_t bound; /* the rule's estimate, rounded down */
	bool settled;  /* the bound is the answer, whatever a network might say */
	int64_t cells[LEGO_ROWS];
	int64_t shares[LEGO_ROWS];
} KeyReading;

void lego_level_features(float features[LEGO_LEVELS][LEGO_LEVEL_FEATURES]);
void lego_scan(const Brick *brick, BrickScan *scan);

/* Whether two keys in one cell seldom have the same share of it. */
bool lego_shares_differ(const uint8_t *table);
/* The cells and the shares alone. */
void lego_read_cells(const Brick *brick, uint64_t hash, KeyReading *reading);
void lego_read(const Brick *brick, uint64_t hash, KeyReading *reading);
/* For a key that is not settled. */
void lego_key_features(const KeyReading *reading, float typical_cell,
					   float features[LEGO_KEY_FEATURES]);
/* The first three of those that follow the rows'. */
void lego_bound_features(int64_t bound, float typical_cell, float features[LEGO_KEY_FEATURES]);
/*
 * For training: takes a loss's slopes by the features and by the bound back to the key's cells and
 * shares, as if the bound were not rounded.
 */
void lego_key_slopes(const KeyReading *reading, float typical_cell, const float *by_feature,
					 double by_bound, double by_cell[LEGO_ROWS], double by_share[LEGO_ROWS]);

#endif

/* What RatioSketch's networks are shown of a sketch and of a key, in training and in queries. */
#ifndef SKETCHFREQ_RATIO_PAPER_FEATURES_H
#define SKETCHFREQ_RATIO_PAPER_FEATURES_H

#include "decode/view.h"

#define RATIO_QUANTILES 32
#define RATIO_COUNTER_FEATURES 16 /* of each quantile */
#define RATIO_SHAPE_FEATURES 4
#define RATIO_KEY_FEATURES 16
#define RATIO_TOWER_ARRAYS 5
#define RATIO_BLOCK_KEYS 128

/* How the counters of like rows are spread. Counts here are in the sketch's unit. */
typedef struct Spread
{
	float occupied;					  /* the share that are not zero */
	float quantiles[RATIO_QUANTILES]; /* of those */
	float median;
	float per_median; /* reciprocals */
	float per_range;
	float noise; /* the median of what a key that never occurred would read */
} Spread;

typedef struct Survey
{
	const View *view;
	bool is_tower;
	int64_t unit;
	float per_unit;
	float collision_chance; /* that a key meets others in every row that never saturates */
	/* The last is of the counters that never saturate: all of a Count-Min's. */
	Spread spreads[RATIO_TOWER_ARRAYS];
	float counter_features[RATIO_QUANTILES][RATIO_COUNTER_FEATURES];
	float shape_features[RATIO_SHAPE_FEATURES];
} Survey;

void ratio_survey(const View *view, Survey *survey);
/*
 * For at most RATIO_BLOCK_KEYS keys, gives each its upper bound, a row of features, and the chance
 * beforehand that other keys have raised that bound.
 */
void ratio_key_features(const Survey *survey, const Fingerprint *keys, size_t count,
						int64_t *bounds, float *collision_chances, float *features);

/* The size of a typical counter, in the sketch's unit. */
static inline float
survey_scale(const Survey *survey)
{
	return survey->spreads[RATIO_TOWER_ARRAYS - 1].median;
}

#endif

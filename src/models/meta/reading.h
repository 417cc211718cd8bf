/*
 * What Meta-Sketch's decoder sees: a survey of the whole sketch, and the read heads for one key.
 * Training and queries share this code.
 */
#ifndef SKETCHFREQ_META_READING_H
#define SKETCHFREQ_META_READING_H

#include "models/meta/encoder.h"

#define META_QUANTILES 14
#define META_SURVEY_FEATURES (META_QUANTILES + 3)
#define META_HEADS 4 /* a key's cells that are read: those with the lowest ratios */
#define META_HIDDEN 64

typedef enum MetaHeadFeature
{
	META_RATIO, /* the cell over the key's share of it */
	META_REST,	/* what other keys put there, if the lowest ratio is the count */
	META_SHARE,
	META_WHOLE,		/* whether the ratio is a whole number, as it is if the key is alone there */
	META_FIRST_ROW, /* whether it is in the row of the lowest ratio */
	META_HEAD_FEATURES
} MetaHeadFeature;

/* After the heads come the least and the most of the other cells in each row's main slot. */
#define META_SLOT_FEATURES (META_HEADS * META_HEAD_FEATURES)
#define META_BOUND_FEATURE (META_SLOT_FEATURES + 2 * META_ROWS)
#define META_KEY_FEATURES (META_BOUND_FEATURE + 1)

/* The survey network's result is added to the decoder's first layer. */
extern const NetworkSpec meta_survey_spec;
extern const NetworkSpec meta_decoder_spec;

/* Cells are taken in the sketch's unit throughout, so that a common factor changes nothing. */
typedef struct MetaSurvey
{
	double typical; /* the median cell that is not empty, as a count */
	double empty;	/* the share of the cells */
	float features[META_SURVEY_FEATURES];
} MetaSurvey;

typedef struct MetaReading
{
	/* Given, in the order of a MetaFootprint. */
	double cells[META_KEY_CELLS];
	double shares[META_KEY_CELLS];
	double extremes[META_ROWS][2];
	bool even; /* split evenly, with the counts below given too */
	double tightest[META_KEY_CELLS];
	/* Worked out. */
	double bound;		   /* the lowest ratio, not rounded */
	int heads[META_HEADS]; /* the last is repeated if the key has fewer cells */
} MetaReading;

/* The gradient of a loss with respect to what a MetaReading is given. */
typedef struct MetaSlopes
{
	double cells[META_KEY_CELLS];
	double shares[META_KEY_CELLS];
	double extremes[META_ROWS][2];
} MetaSlopes;

/* Reorders the cells. */
MetaSurvey meta_survey(uint64_t *cells, size_t count);
/* Where the model splits evenly: sets `tightest` from the key's cells, and returns the lowest. */
int64_t meta_separate(MetaReading *reading, const int64_t *cells);
/* The places of the least and the most of a slot's cells, other than the key's own. */
void meta_find_extremes(const int64_t *slot, const uint8_t *own_places, int *places);
void meta_key_features(MetaReading *reading, const MetaSurvey *survey, float *features);
/* Takes the gradients of the features and of the bound back through meta_key_features(). */
MetaSlopes meta_key_slopes(const MetaReading *reading, const MetaSurvey *survey,
						   const float *feature_gradient, double bound_gradient);

#endif

/*
 * The counts of a training task's keys: drawn from a random synthetic law, or resampled from a
 * user's real counts. The laws range well beyond Zipf's, so that a model also suits streams that
 * are flat, humped or a mixture.
 */
#ifndef SKETCHFREQ_TRAIN_TASKS_H
#define SKETCHFREQ_TRAIN_TASKS_H

#include "util/random.h"

/* A drawn count is from 1 to this, so the total of a million keys cannot overflow. */
#define MAX_TASK_COUNT (INT64_C(1) << 42)

typedef enum Family
{
	FAMILY_ZIPF,	  /* a power law from a least count, perhaps flattened at the top */
	FAMILY_LOMAX,	  /* a power law's tail on a body that reaches down to 1 */
	FAMILY_LOGNORMAL, /* from narrow humps to long tails */
	FAMILY_WEIBULL,	  /* the geometric law among them */
	FAMILY_UNIFORM,	  /* down to all counts alike */
	FAMILY_COUNT
} Family;

typedef struct Component
{
	Family family;
	double scale;
	double spread;
	double offset;
} Component;

typedef struct CountLaw
{
	Component components[2];
	double second_share;
	const int64_t *real_counts; /* if not NULL, these are resampled instead */
	size_t real_count;
} CountLaw;

/* Typical counts are mostly from 1 to a few hundred, and now and then as large as byte counts. */
CountLaw law_synthetic(Random *random);
/* The counts must be positive, and are not copied. */
CountLaw law_of_counts(const int64_t *counts, size_t count);
int64_t law_draw(const CountLaw *law, Random *random);
void law_draw_many(const CountLaw *law, Random *random, int64_t *counts, size_t count);

/* Rank r from 1 gets least x ((count + 1) / (r + 1)) ^ skew, rounded, and at least 1. */
void zipf_counts(int64_t *counts, size_t count, double skew, double least);
void shuffle_counts(int64_t *counts, size_t count, Random *random);

#endif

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
/* Zipf's law from a least count near 1, as in most logs of events. */
CountLaw law_of_events(Random *random);
/* The counts must be positive, and are not copied. */
CountLaw law_of_counts(const int64_t *counts, size_t count);
void law_draw_many(const CountLaw *law, Random *random, int64_t *counts, size_t count);

/*
 * A small task would seldom have the giants of a long stream. This makes up to four, each with this
 * chance once there is the one before.
 */
void counts_add_giants(int64_t *counts, size_t count, double chance, Random *random);
/* Cuts the counts to `most` and divides out their common factor, as a decoder would. */
void counts_to_units(int64_t *counts, size_t count, int64_t most);
/* Of a few hundred of them, evenly spaced. */
int64_t counts_median(const int64_t *counts, size_t count);

#endif

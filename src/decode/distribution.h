/* How many keys have each count, and what follows from that. */
#ifndef SKETCHFREQ_DISTRIBUTION_H
#define SKETCHFREQ_DISTRIBUTION_H

#include "core/sketch.h"

typedef struct CountPoint
{
	int64_t frequency;
	double keys;
} CountPoint;

/* In ascending order of frequency. Among large counts, one point may stand for a range. */
typedef struct Distribution
{
	size_t count;
	CountPoint *points;
} Distribution;

Distribution *distribution_of(const Sketch *sketch);
/* From the listed keys and the sample alone, for counters that are not whole numbers. */
Distribution *distribution_from_keys(const Sketch *sketch);
/* Cheaper and without sharp peaks, as a prior should be. */
Distribution *distribution_smooth(const Sketch *sketch);
Distribution *distribution_copy(const Distribution *distribution);

int64_t distribution_distinct(const Distribution *distribution);
double distribution_entropy(const Distribution *distribution);

#endif

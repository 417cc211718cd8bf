/* Putting a distribution together, point by point. */
#ifndef SKETCHFREQ_STATISTICS_POINTS_H
#define SKETCHFREQ_STATISTICS_POINTS_H

#include "util/runtime.h"

#define FEWEST_REPORTED_KEYS 1e-3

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

Distribution *distribution_with_room(size_t points);
Distribution *distribution_copy(const Distribution *distribution);
/* Leaves out a point with next to no keys. */
void distribution_add(Distribution *distribution, int64_t frequency, double keys);
/* Sorts the points, and joins those of one frequency. */
Distribution *distribution_sort(Distribution *distribution);
/* The keys of both, sorted. */
Distribution *distribution_joined(const Distribution *a, const Distribution *b);
double points_keys(const CountPoint *points, size_t count);
double points_total(const CountPoint *points, size_t count);

int64_t distribution_distinct(const Distribution *distribution);
double distribution_entropy(const Distribution *distribution);

#endif

/* How alike two sketches are: exactly for two exact forms, and otherwise as an estimate. */
#ifndef SKETCHFREQ_ANSWER_DISTANCE_H
#define SKETCHFREQ_ANSWER_DISTANCE_H

#include <math.h>

#include "sketch/sketch.h"

typedef enum Measure
{
	MEASURE_JENSEN_SHANNON,
	MEASURE_TOTAL_VARIATION,
	MEASURE_COSINE,
	MEASURE_JACCARD
} Measure;

/* NULL gives the default. */
Measure measure_by_name(const char *name);
/* From 0 to 1, or NaN where an empty sketch leaves it undefined. */
double distance_between(const Sketch *a, const Sketch *b, Measure measure);
/* The number of keys that both have. */
int64_t overlap_of(const Sketch *a, const Sketch *b);

/* answer/distance_estimate.c. Neither sketch is empty, and one at least has counters. */
double estimate_distance(const Sketch *a, const Sketch *b, Measure measure);
int64_t estimate_overlap(const Sketch *a, const Sketch *b);

/* What a key with these shares adds to one of the first two measures. */
static inline double
distance_term(Measure measure, double p, double q)
{
	if (measure == MEASURE_TOTAL_VARIATION || p == 0 || q == 0)
		return fabs(p - q) / 2;
	return (p * log2(2 * p / (p + q)) + q * log2(2 * q / (p + q))) / 2;
}

static inline double
cosine_distance(double product, double squares_of_a, double squares_of_b)
{
	return 1 - product / sqrt(squares_of_a * squares_of_b);
}

static inline double
jaccard_distance(double overlap, double keys_of_a, double keys_of_b)
{
	return 1 - overlap / (keys_of_a + keys_of_b - overlap);
}

#endif

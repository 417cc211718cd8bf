/* Sums over all keys that the counters measure directly, whatever the shape of the counts. */
#ifndef SKETCHFREQ_STATISTICS_MOMENTS_H
#define SKETCHFREQ_STATISTICS_MOMENTS_H

#include "decode/view.h"
#include "decode/statistics/points.h"

/* The sums of the counts' powers. */
typedef enum Moment
{
	MOMENT_KEYS,
	MOMENT_TOTAL,
	MOMENT_SQUARES,
	MOMENTS
} Moment;

/* A quantity with its standard deviation, which is above 0. */
typedef struct Measure
{
	double value;
	double deviation;
} Measure;

#define NOT_MEASURED ((Measure){0, 1e100})

/* The two together, each weighted by its precision. */
Measure measure_pooled(Measure a, Measure b);

/* Either is NOT_MEASURED where the counters cannot tell. */
Measure measure_keys(const View *view);
Measure measure_squares(const View *view, const HeavyKey *left_out, size_t left_out_count);
/* About the largest count. */
int64_t measure_heaviest(const View *view);

/* The least change to an estimated distribution that makes it agree with what was measured. */
/*
 * Changes the points' keys in place. A point's `looseness` is the variance of its keys over their
 * number, so 1 / rate for keys that a sample stands for. Returns the log-likelihood that was lost.
 */
double calibrate(Distribution *distribution, const double *looseness,
				 const Measure moments[MOMENTS]);

#endif

/* The least change to an estimated distribution that makes it agree with what was measured. */
#ifndef SKETCHFREQ_STATISTICS_CALIBRATE_H
#define SKETCHFREQ_STATISTICS_CALIBRATE_H

#include "decode/statistics/moments.h"
#include "decode/statistics/points.h"

/*
 * Changes the points' keys in place. A point's `looseness` is the variance of its keys over their
 * number, so 1 / rate for keys that a sample stands for. Returns the log-likelihood that was lost.
 */
double calibrate(Distribution *distribution, const double *looseness,
				 const Measure moments[MOMENTS]);

#endif

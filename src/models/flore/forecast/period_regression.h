/* Which of the past periods the counters at hand resemble, and how well. */
#ifndef SKETCHFREQ_FLORE_PERIOD_REGRESSION_H
#define SKETCHFREQ_FLORE_PERIOD_REGRESSION_H

#include "models/flore/forecast/lags.h"

/* With less explained than this, the counters by themselves speak against the past. */
#define LEAST_EXPLAINED 0.3

typedef struct PeriodFit
{
	float weights[PAST_PERIODS]; /* not negative, and they add up to 1 if there is a past */
	float explained;			 /* near 1 if the past foretells the counts, and 0 if it does not */
	float misfit;				 /* the residuals' variance over what the keys' pasts suggest */

	/* The same fit with weights of either sign, which can also contrast periods and extrapolate. */
	float contrast[PAST_PERIODS];
	float constant;
	float root_weight; /* of the square root of a key's level */
} PeriodFit;

PeriodFit regress_on_past(const Period *period, const LagScales *scales);

typedef struct KnownCount
{
	uint32_t position; /* in the past */
	float count;
} KnownCount;

/* The same from some keys' own counts, where there are no counters. */
PeriodFit regress_counts_on_past(const KnownCount *known, uint32_t count, const LagScales *scales);

#endif

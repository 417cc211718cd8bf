/* What the flow is told of a key: its past, and how the period compares with the past ones. */
#ifndef SKETCHFREQ_FLORE_FEATURES_H
#define SKETCHFREQ_FLORE_FEATURES_H

#include "models/flore/forecast/period_regression.h"

#define KEY_FEATURES 44
#define PERIOD_FEATURES 8
#define FEATURE_COUNT (KEY_FEATURES + PERIOD_FEATURES)

/* What is worked out once for a period. */
typedef struct PeriodContext
{
	const Period *period;
	LagScales scales;
	PeriodFit period_fit;
	float features[PERIOD_FEATURES];
} PeriodContext;

typedef struct Condition
{
	float features[FEATURE_COUNT];

	/* The flow places the count's logarithm about this, in steps of that. */
	float anchor;
	float spread;

	float averages[AVERAGE_COUNT]; /* of the lags, for a lookup table */
	bool is_new;
} Condition;

void context_of(const Period *period, PeriodContext *context);
void context_of_counts(const Period *period, const KnownCount *known, uint32_t count,
					   PeriodContext *context);
/* Of the period's features, keeps only the length of its past. */
void context_hide_fit(PeriodContext *context);
void condition_of(const PeriodContext *context, uint32_t key, Condition *condition);

#endif

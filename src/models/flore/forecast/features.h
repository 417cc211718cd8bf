/* What the flow is told of a key: its past, and how the period compares with the past ones. */
#ifndef SKETCHFREQ_FLORE_FEATURES_H
#define SKETCHFREQ_FLORE_FEATURES_H

#include "models/flore/forecast/likeness.h"

#define KEY_FEATURES 44
#define PERIOD_FEATURES 8
#define FEATURE_COUNT (KEY_FEATURES + PERIOD_FEATURES)

/* What is worked out once for a period. */
typedef struct Outlook
{
	const Period *period;
	LagScales scales;
	Likeness likeness;
	float features[PERIOD_FEATURES];
} Outlook;

typedef struct Condition
{
	float features[FEATURE_COUNT];

	/* The flow places the count's logarithm about this, in steps of that. */
	float anchor;
	float spread;

	float averages[AVERAGE_COUNT]; /* of the lags, for a lookup table */
	bool is_new;
} Condition;

void outlook_of(const Period *period, Outlook *outlook);
void condition_of(const Outlook *outlook, uint32_t key, Condition *condition);

#endif

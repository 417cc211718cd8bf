/* The flow's view of a series, and fitting the flow to the series' own past. */
#ifndef SKETCHFREQ_FLORE_TUNING_H
#define SKETCHFREQ_FLORE_TUNING_H

#include "models/flore/anomaly/series.h"
#include "models/flore/forecast/flow.h"

/* One period of a series, whose counts are to be forecast. */
typedef struct Target
{
	Past past;
	Period period;
	uint32_t *positions;
	PeriodContext halves[2]; /* each is fitted to the keys of the other half */
} Target;

/* The past is scaled to `total`. */
Target *target_create(const Series *series, int age, double total);
void target_free(Target *target);
void target_condition(const Target *target, uint32_t key, Condition *condition);

/* A model with the flow of `base`, tuned to the exact periods before age 0. */
Model *tune_to_series(const Model *base, const Series *series);

#endif

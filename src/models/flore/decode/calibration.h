/* How far the forecasts hold in the period at hand, judged by the sketch's sample. */
#ifndef SKETCHFREQ_FLORE_CALIBRATION_H
#define SKETCHFREQ_FLORE_CALIBRATION_H

#include "models/flore/forecast/forecaster.h"

/* A key's prior: its forecast, mixed with the counts of the sketch's keys at large. */
typedef struct Blend
{
	float absence;
	float forecast_share; /* of the counts that are not 0; the three add up to 1 */
	float population_share;
} Blend;

typedef struct Calibration
{
	Tail population;
	float population_absence;
	float absence_odds;		 /* multiplies those of a key with a past */
	float new_absence;		 /* the chance of 0 for a key with none */
	float fallback_share[2]; /* the population's share in a prior: with a past, and with none */
	float complete_share;	 /* of the sketch's listed keys, whose lower bound is their count */

	/* A key that is heavier than the lightest listed ones is seldom off the list. */
	float listing_threshold; /* the count at which half are; infinite if there is no list */
	float listing_power;
} Calibration;

Calibration calibration_of(const Forecaster *forecaster, const PeriodContext *context,
						   const Prior *population);
/* The chance that a key with this count is not among the sketch's listed keys. */
float chance_of_unlisted(const Calibration *calibration, float count);
Blend blend_of(const Calibration *calibration, const Forecast *forecast, bool is_new);

#endif

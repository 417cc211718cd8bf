/* From a key's past to the distribution of its count: by the flow, or by a lookup table. */
#ifndef SKETCHFREQ_FLORE_FORECASTER_H
#define SKETCHFREQ_FLORE_FORECASTER_H

#include "models/flore/forecast/flow.h"
#include "nn/inference.h"

/* For each bin of counts, the chance that a count that is not 0 lies in it or above. */
typedef struct Tail
{
	float from_bin[BIN_COUNT + 1];
} Tail;

typedef struct Forecast
{
	float absence;	  /* the chance of 0 */
	const Tail *tail; /* NULL if the flow made it */
	Transform transform;
} Forecast;

typedef struct Forecaster
{
	Inference *conditioner; /* NULL for a table */
	Axis axis;
	float bin_places[BIN_COUNT]; /* of each bin's first count */

	Average table_average;
	float *absences; /* these two for each class of key */
	Tail *tails;
} Forecaster;

/* Copies what it needs. Fails if the model has neither a whole flow nor a whole table. */
Forecaster *forecaster_create(const Model *model);
void forecaster_free(Forecaster *forecaster);
/* For the graph's keys with these numbers. */
void forecast_keys(const Forecaster *forecaster, const PeriodContext *context, const uint32_t *keys,
				   uint32_t count, Forecast *forecasts);

/* Fills in the chance of reaching each of the rising counts. The arrays have LANES to spare. */
void forecast_tail(const Forecaster *forecaster, const Forecast *forecast, const int64_t *counts,
				   int length, float *chances);

/* From a mass for each bin, of which bin 0's is ignored. */
void tail_from_masses(const double *masses, Tail *tail);

static inline float
tail_at(const Tail *tail, int64_t count)
{
	int bin = bin_of(count);
	float within = (float) (count - bin_start(bin)) / (float) bin_width(bin);

	return tail->from_bin[bin] + within * (tail->from_bin[bin + 1] - tail->from_bin[bin]);
}

#endif

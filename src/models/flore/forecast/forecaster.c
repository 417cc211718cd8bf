#include "models/flore/forecast/forecaster.h"

#include "models/flore/forecast/table.h"

#define KEYS_AT_ONCE 32

void
tail_from_masses(const double *masses, Tail *tail)
{
	double all = 0, above = 0;

	for (int bin = BIN_COUNT - 1; bin >= 1; bin--)
		all += masses[bin];
	tail->from_bin[BIN_COUNT] = 0;
	for (int bin = BIN_COUNT - 1; bin >= 1; bin--)
		tail->from_bin[bin] = (float) ((above += masses[bin]) / all);
	tail->from_bin[0] = 1;
}

static void
prepare_table(Forecaster *forecaster, Table table)
{
	const float *chances = table.chances->values;

	forecaster->table_average = table.average;
	forecaster->absences = NEW_ARRAY(float, TABLE_CLASSES);
	forecaster->tails = NEW_ARRAY(Tail, TABLE_CLASSES);
	for (int row = 0; row < TABLE_CLASSES; row++, chances += BIN_COUNT)
	{
		double masses[BIN_COUNT];

		for (int bin = 0; bin < BIN_COUNT; bin++)
			masses[bin] = CLAMP(chances[bin], 1e-12, 1);
		forecaster->absences[row] = (float) masses[0];
		tail_from_masses(masses, &forecaster->tails[row]);
	}
}

Forecaster *
forecaster_create(const Model *model)
{
	Forecaster *forecaster = NEW(Forecaster);

	if (model_has_table(model))
	{
		prepare_table(forecaster, table_of(model));
		return forecaster;
	}

	Flow flow = flow_of(model);

	forecaster->conditioner = inference_prepare(&flow.conditioner);
	forecaster->axis = flow_axis(&flow);
	for (int bin = 1; bin < BIN_COUNT; bin++)
		forecaster->bin_places[bin] = axis_place(&forecaster->axis, (double) bin_start(bin));
	return forecaster;
}

void
forecaster_free(Forecaster *forecaster)
{
	inference_free(forecaster->conditioner);
	pool_free(forecaster->absences);
	pool_free(forecaster->tails);
	pool_free(forecaster);
}

static void
forecast_by_flow(const Forecaster *forecaster, const Condition *conditions, uint32_t count,
				 Forecast *forecasts)
{
	float features[KEYS_AT_ONCE][FEATURE_COUNT], outputs[KEYS_AT_ONCE][FLOW_OUTPUTS];

	for (uint32_t i = 0; i < count; i++)
		memcpy(features[i], conditions[i].features, sizeof(features[i]));
	inference_run(forecaster->conditioner, features[0], count, outputs[0]);
	for (uint32_t i = 0; i < count; i++)
	{
		Transform transform = transform_of(outputs[i], &conditions[i]);

		forecasts[i] = (Forecast){transform.absence, NULL, transform};
	}
}

void
forecast_keys(const Forecaster *forecaster, const PeriodContext *context, const uint32_t *keys,
			  uint32_t count, Forecast *forecasts)
{
	for (uint32_t first = 0; first < count; first += KEYS_AT_ONCE)
	{
		uint32_t length = LESSER(count - first, KEYS_AT_ONCE);
		Condition conditions[KEYS_AT_ONCE];

		check_interrupts();
		for (uint32_t i = 0; i < length; i++)
			condition_of(context, keys[first + i], &conditions[i]);
		if (forecaster->conditioner != NULL)
			forecast_by_flow(forecaster, conditions, length, forecasts + first);
		for (uint32_t i = 0; i < length && forecaster->conditioner == NULL; i++)
		{
			int row = table_class(forecaster->table_average, &conditions[i]);

			forecasts[first + i] =
				(Forecast){.absence = forecaster->absences[row], .tail = &forecaster->tails[row]};
		}
	}
}

void
forecast_tail(const Forecaster *forecaster, const Forecast *forecast, const int64_t *counts,
			  int length, float *chances)
{
	for (int i = 0; i < length; i++)
	{
		int bin = bin_of(counts[i]);

		INVARIANT(counts[i] >= 1);
		chances[i] = forecast->tail != NULL ? tail_at(forecast->tail, counts[i])
					 : counts[i] == bin_start(bin)
						 ? forecaster->bin_places[bin]
						 : axis_place(&forecaster->axis, (double) counts[i]);
	}
	lanes_store(chances + length, lanes_of(0));
	for (int i = 0; i < length && forecast->tail == NULL; i += LANES)
		lanes_store(chances + i, transform_forward(&forecast->transform, lanes_load(chances + i)));
}

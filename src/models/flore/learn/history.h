/* Training on a user's sketches: remembering their keys' counts, and tuning the flow to them. */
#ifndef SKETCHFREQ_FLORE_LEARN_HISTORY_H
#define SKETCHFREQ_FLORE_LEARN_HISTORY_H

#include "train/trainer.h"

typedef enum Forecasting
{
	FORECAST_BY_FLOW,
	FORECAST_BY_FROZEN_FLOW, /* the base's, as it is */
	FORECAST_BY_TABLE
} Forecasting;

/* The request must have a base. A short history takes fewer steps, unless they were given. */
TrainResult flore_train_on_history(const TrainRequest *request, Forecasting forecasting);

#endif

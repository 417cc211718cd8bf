/* Fitting the flow to examples, by maximum likelihood. */
#ifndef SKETCHFREQ_FLORE_FIT_H
#define SKETCHFREQ_FLORE_FIT_H

#include "models/flore/learn/dataset.h"
#include "train/loop.h"

#define BATCH_EXAMPLES 256
#define FLOW_METRIC "negative log-likelihood of a count, in nats, on held-out keys"

typedef struct Fit
{
	Flow flow;
	Dataset *dataset; /* must have examples */
} Fit;

/* A model with the flow of `source`, and nothing else. */
Model *model_with_flow_of(const Model *source);

/* A Step, whose state is a Fit. */
double flow_step(Loop *loop, void *state);

/* By the model's flow or table; NaN if there are none. */
double loss_on(const Model *model, const Examples *examples);

/* Training the flow on made-up streams. The model that results remembers no keys. */
TrainResult flore_train_on_synthetic(const TrainRequest *request);

/* Training on a user's sketches: remembering their keys' counts, and tuning the flow to them. */
typedef enum Forecasting
{
	FORECAST_BY_FLOW,
	FORECAST_BY_FROZEN_FLOW, /* the base's, as it is */
	FORECAST_BY_TABLE
} Forecasting;

/* The request must have a base. A short history takes fewer steps, unless they were given. */
TrainResult flore_train_on_history(const TrainRequest *request, Forecasting forecasting);

#endif

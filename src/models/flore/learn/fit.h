/* Fitting the flow to examples, by maximum likelihood. */
#ifndef SKETCHFREQ_FLORE_FIT_H
#define SKETCHFREQ_FLORE_FIT_H

#include "models/flore/learn/lessons.h"
#include "nn/adam.h"
#include "train/trainer.h"

#define BATCH_EXAMPLES 256
#define FLOW_METRIC "negative log-likelihood of a count, in nats, on held-out keys"

/* One run of the optimiser, which may be taken in parts. */
typedef struct Fit
{
	const TrainRequest *request;
	Flow flow;
	double peak_rate;
	Adam *adam;
	Tape *tape;
	Progress progress;
} Fit;

/* A model with the flow of `source`, and nothing else. */
Model *model_with_flow_of(const Model *source);

Fit fit_start(const TrainRequest *request, Model *model, double peak_rate);
/* Goes on until that many of the request's steps are done. There must be examples. */
void fit_until(Fit *fit, Lessons *lessons, int64_t steps);
void fit_finish(Fit *fit);

/* By the model's flow or table; NaN if there are none. */
double loss_on(const Model *model, const Examples *examples);

#endif

/* Each key's prior, in the form that belief propagation takes. */
#ifndef SKETCHFREQ_FLORE_PRIORS_H
#define SKETCHFREQ_FLORE_PRIORS_H

#include "models/flore/decode/calibration.h"

typedef struct Priors
{
	Mixture *mixtures; /* for each of the graph's keys */
	Writer components;
} Priors;

/* A key whose `bounds` meet gets none. */
Priors priors_create(const Forecaster *forecaster, const PeriodContext *context,
					 const Calibration *calibration, const Bounds *bounds);
void priors_free(Priors *priors);

#endif

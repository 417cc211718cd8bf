/* Decoding one period: the forecasts as priors, and belief propagation over the counters. */
#ifndef SKETCHFREQ_FLORE_ESTIMATES_H
#define SKETCHFREQ_FLORE_ESTIMATES_H

#include "models/flore/forecast/forecaster.h"

#define QUANTILES 6

/* What is known of a key's count given the counters, in the graph's unit. */
typedef struct Estimate
{
	float mean; /* all but the deviation are offsets from the key's lower bound in the graph */
	float quantiles[QUANTILES];
	float draw; /* at random from the posterior, and the same for the same sketch */
	float deviation;
} Estimate;

typedef struct Decoding
{
	int64_t *counts; /* the answers, in the graph's unit and within its bounds */
	bool is_verified;
	Estimate *estimates; /* NULL if verified */
	bool follows_past;	 /* false if the period has little to do with the past ones */
} Decoding;

/*
 * Unless the counts are verified, a sampled key gets the answer that it would have had were it not
 * sampled. So the sample can judge the answers, and its own counts must be put in afterwards.
 */
Decoding decode_period(const Forecaster *forecaster, const PeriodContext *context,
					   const Prior *population);
void decoding_free(Decoding *decoding);

#endif

/* Turning a history's periods into examples of a key's past and the count that followed. */
#ifndef SKETCHFREQ_FLORE_DATASET_H
#define SKETCHFREQ_FLORE_DATASET_H

#include "models/flore/decode/solve.h"
#include "models/flore/learn/count_log.h"

typedef struct Examples
{
	Example *items;
	size_t count;
	size_t room; /* once it is full, a new example takes the place of any */
} Examples;

typedef struct Dataset
{
	Examples training;
	Examples held_out; /* of one key in ten, which training never sees */
	Random random;
	bool is_plain; /* for a table, which has no base: every next period, and no later or shuffled
					  one */
} Dataset;

Dataset dataset_create(size_t room, uint64_t seed);

/* About `wanted` examples from a period's true counts, one for each of the log's keys. */
void learn_from_counts(Dataset *dataset, const CountLog *count_log, const double *counts,
					   double wanted);

/* A period that is known only by its counters. */
typedef struct CrowdedPeriod
{
	const Graph *graph;
	const uint32_t *numbers; /* of the graph's keys, in the log */
	const Prior *population;
	const double *truth; /* for each of the log's keys; NULL but for a synthetic period */

	/* For each of the log's keys. Decoding adds to the counts, and sets the uncertainties. */
	double *counts;
	float *uncertainties;
} CrowdedPeriod;

/* Decodes the period, and takes about `wanted` examples from it. Returns whether it is exact. */
bool learn_from_counters(Dataset *dataset, const CountLog *count_log, const Forecaster *forecaster,
						 const CrowdedPeriod *crowded, double wanted);

#endif

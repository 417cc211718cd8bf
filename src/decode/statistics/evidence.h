/* What a sketch proves or measures directly, whatever the shape of its counts. */
#ifndef SKETCHFREQ_STATISTICS_EVIDENCE_H
#define SKETCHFREQ_STATISTICS_EVIDENCE_H

#include "decode/statistics/moments.h"
#include "decode/statistics/points.h"

typedef struct Evidence
{
	int64_t total;
	int64_t unit; /* divides the total and every known count; 1 without a sample */
	const Sample *sample;
	const View *counters; /* NULL if a filter keeps some of the weight from them */

	/*
	 * The keys that are proved to have occurred, by name or by the sample. First come the sure
	 * ones, which are named and have close bounds. The others' frequency is their lower bound. Each
	 * part is in ascending order of frequency.
	 */
	HeavyKey *proved;
	size_t proved_count;
	size_t sure_count;
	double sure_deviation; /* of the sum of the sure keys' frequencies */
	int64_t list_end;	   /* about the most that any other key has */
	Distribution *sampled; /* the sampled keys that are not sure, each once */

	double least_keys;
	Measure keys_by_sample;
	Measure keys_by_counters;
} Evidence;

/*
 * `whole` has the sketch's total, sample and list, and `behind` the counters that lie behind the
 * residents of its filter. Without a filter the two are alike.
 */
Evidence *evidence_of(const View *whole, const View *behind, const HeavyKey *residents,
					  size_t resident_count);
/* Takes in that all these keys occurred. They include those that the evidence was made with. */
void evidence_add_names(Evidence *evidence, const KeyTable *names);
Measure evidence_keys(const Evidence *evidence);

#endif

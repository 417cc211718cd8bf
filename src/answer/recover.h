/* Estimating a list of keys together, and proving what can be proved. */
#ifndef SKETCHFREQ_ANSWER_RECOVER_H
#define SKETCHFREQ_ANSWER_RECOVER_H

#include "answer/frequency.h"

#define MAX_RECOVERED_KEYS 100000000

typedef struct Recovery
{
	int64_t *counts;
	bool *exact;
	bool accounts_for_all; /* the counts are proved, and add up to the sketch's total */

	/* Where a method that could have been exact was not: why, and what to change. */
	const char *why_inexact;
	const char *remedy;
	bool lacks_keys; /* is that reason */
} Recovery;

/* The keys must be distinct. `ids` has them as integers, for a model that reads those, or is NULL.
 */
Recovery recover_by_ids(Counters *counters, const Fingerprint *keys, const uint64_t *ids,
						size_t count, const Method *method, const Model *model);

static inline Recovery
recover(Counters *counters, const Fingerprint *keys, size_t count, const Method *method,
		const Model *model)
{
	return recover_by_ids(counters, keys, NULL, count, method, model);
}

/* The method's own answers, without what the sample would correct. */
int64_t *recover_unproved(Counters *counters, const Fingerprint *keys, size_t count,
						  const Method *method, const Model *model);

typedef struct NamedCounts
{
	const KeyTable *keys;
	Recovery recovery;	  /* in their order */
	double covered_share; /* of the total, if some keys have no name; otherwise 1 */
} NamedCounts;

/* The same for the keys that the counters hold by name. */
NamedCounts recover_named(Counters *counters, const Method *method, const Model *model);

#endif

/* What counters have proved of one key, without any assumption about the others. */
#ifndef SKETCHFREQ_ANSWER_BOUNDS_H
#define SKETCHFREQ_ANSWER_BOUNDS_H

#include "counters/light.h"

/* Brings an estimate within what the list allows, whether the key is on it or not. */
static ALWAYS_INLINE int64_t
within_list(const Counters *counters, Fingerprint key, int64_t estimate)
{
	const KeyEntry *entry = key_table_find(&counters->listed, key);

	if (entry != NULL)
		return CLAMP(estimate, entry->count, entry->count + entry->slack);
	return LESSER(estimate, counters->most_unlisted);
}

/* From the sample, the list and the filter. The counters may lower `high` further. */
static inline void
proved_bounds(const Counters *counters, Fingerprint key, int64_t *low, int64_t *high)
{
	if (sample_lookup(&counters->sample, key.hash, low))
	{
		*high = *low;
		return;
	}
	*high = within_list(counters, key, counters->total);
	*low = within_list(counters, key, resident_count(counters, key.hash));
}

/* The same, with the counters. Those of a model cannot be validated, and may deny what is listed.
 */
static inline void
tightest_bounds(const Counters *counters, Fingerprint key, int64_t *low, int64_t *high)
{
	proved_bounds(counters, key, low, high);
	if (*low == *high)
		return;

	int64_t reading = counters_bound(counters, key.hash);

	*high = CLAMP(reading, *low, *high);
}

#endif

/* What a sketch with counters has proved of one key, without any assumption about the others. */
#ifndef SKETCHFREQ_ANSWER_BOUNDS_H
#define SKETCHFREQ_ANSWER_BOUNDS_H

#include "summary/sketch.h"

/* Brings an estimate within what the list allows, whether the key is on it or not. */
static ALWAYS_INLINE int64_t
within_list(const Sketch *sketch, Fingerprint key, int64_t estimate)
{
	const KeyEntry *entry = key_table_find(&sketch->listed, key);

	if (entry != NULL)
		return CLAMP(estimate, entry->count, entry->count + entry->slack);
	return LESSER(estimate, sketch->most_unlisted);
}

/* From the sample, the list and the filter. The counters may lower `high` further. */
static inline void
proved_bounds(const Sketch *sketch, Fingerprint key, int64_t *low, int64_t *high)
{
	if (sample_lookup(&sketch->sample, key.hash, low))
	{
		*high = *low;
		return;
	}
	*high = within_list(sketch, key, sketch->total);
	*low = within_list(sketch, key, resident_count(sketch, key.hash));
}

#endif

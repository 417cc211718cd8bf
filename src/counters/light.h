/* The light part: the counters behind the filter and the key log, if the sketch has those. */
#ifndef SKETCHFREQ_COUNTERS_LIGHT_H
#define SKETCHFREQ_COUNTERS_LIGHT_H

#include "counters/cells.h"

static inline bool
may_be_light(const Counters *counters, uint64_t hash)
{
	return (counters->filter == NULL || filter_may_have_passed(counters->filter, hash)) &&
		   (counters->log == NULL || key_log_has_seen(counters->log, hash));
}

static inline int64_t
resident_count(const Counters *counters, uint64_t hash)
{
	const KeyEntry *resident =
		counters->filter != NULL ? filter_find(counters->filter, hash) : NULL;

	return resident != NULL ? resident->count : 0;
}

static inline int64_t
light_bound(const Counters *counters, uint64_t hash)
{
	if (counters->log != NULL && !key_log_has_seen(counters->log, hash))
		return 0;
	return cells_bound(counters, hash);
}

static ALWAYS_INLINE int64_t
light_add(Counters *counters, uint64_t hash, Bytes key_bytes, int64_t weight)
{
	if (counters->log != NULL && !key_log_has_seen(counters->log, hash))
		key_log_append(counters->log, hash, key_bytes);
	return cells_add(counters, hash, weight);
}

static inline int64_t
filtered_bound(const Counters *counters, uint64_t hash)
{
	const KeyEntry *resident =
		counters->filter != NULL ? filter_find(counters->filter, hash) : NULL;
	int64_t behind = may_be_light(counters, hash) ? cells_bound(counters, hash) : 0;

	return resident != NULL ? resident->count + LESSER(resident->slack, behind) : behind;
}

/* Never below the key's count. Without a filter, the same for the same rows in any order. */
static ALWAYS_INLINE int64_t
counters_bound(const Counters *counters, uint64_t hash)
{
	int64_t bound = LIKELY(!counters_are_filtered(counters)) ? cells_bound(counters, hash)
															 : filtered_bound(counters, hash);

	return LESSER(bound, counters->total);
}

/* counters/filter_evict.c. Returns the key's upper bound. */
int64_t filter_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight);
/* To be called before the light parts are merged. */
void filter_merge(Counters *target, const Counters *source);

/* Returns the key's upper bound. */
static ALWAYS_INLINE int64_t
add_through_filter(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight)
{
	return counters->filter != NULL ? filter_add(counters, fingerprint, key_bytes, weight)
									: light_add(counters, fingerprint.hash, key_bytes, weight);
}

#endif

/* The light part: the counters behind the filter and the key log, if the sketch has those. */
#ifndef SKETCHFREQ_SUMMARY_LIGHT_H
#define SKETCHFREQ_SUMMARY_LIGHT_H

#include "summary/cells.h"

static inline bool
may_be_light(const Sketch *sketch, uint64_t hash)
{
	return (sketch->filter == NULL || filter_may_have_passed(sketch->filter, hash)) &&
		   (sketch->log == NULL || key_log_has_seen(sketch->log, hash));
}

static inline int64_t
resident_count(const Sketch *sketch, uint64_t hash)
{
	const KeyEntry *resident = sketch->filter != NULL ? filter_find(sketch->filter, hash) : NULL;

	return resident != NULL ? resident->count : 0;
}

static inline int64_t
light_bound(const Sketch *sketch, uint64_t hash)
{
	if (sketch->log != NULL && !key_log_has_seen(sketch->log, hash))
		return 0;
	return cells_bound(sketch, hash);
}

static ALWAYS_INLINE int64_t
light_add(Sketch *sketch, uint64_t hash, Bytes name, int64_t weight)
{
	if (sketch->log != NULL && !key_log_has_seen(sketch->log, hash))
		key_log_append(sketch->log, hash, name);
	return cells_add(sketch, hash, weight);
}

static inline int64_t
filtered_bound(const Sketch *sketch, uint64_t hash)
{
	const KeyEntry *resident = sketch->filter != NULL ? filter_find(sketch->filter, hash) : NULL;
	int64_t behind = may_be_light(sketch, hash) ? cells_bound(sketch, hash) : 0;

	return resident != NULL ? resident->count + LESSER(resident->slack, behind) : behind;
}

/* For a sketch with counters: what they and the filter allow the key. */
static ALWAYS_INLINE int64_t
sketch_bound_at(const Sketch *sketch, uint64_t hash)
{
	int64_t bound = LIKELY(!sketch_is_filtered(sketch)) ? cells_bound(sketch, hash)
														: filtered_bound(sketch, hash);

	return LESSER(bound, sketch->total);
}

#endif

/* The light part: the counters behind the filter and the key log, if the sketch has those. */
#ifndef SKETCHFREQ_SUMMARY_LIGHT_H
#define SKETCHFREQ_SUMMARY_LIGHT_H

#include "summary/cells.h"

static inline bool
may_be_light(const Sketch *sketch, uint64_t address)
{
	return (sketch->filter == NULL || filter_may_have_passed(sketch->filter, address)) &&
		   (sketch->log == NULL || key_log_has_seen(sketch->log, address));
}

static inline int64_t
resident_count(const Sketch *sketch, uint64_t address)
{
	const KeyEntry *resident = sketch->filter != NULL ? filter_find(sketch->filter, address) : NULL;

	return resident != NULL ? resident->count : 0;
}

static inline int64_t
light_bound(const Sketch *sketch, uint64_t address)
{
	if (sketch->log != NULL && !key_log_has_seen(sketch->log, address))
		return 0;
	return cells_bound(sketch, address);
}

static ALWAYS_INLINE int64_t
light_add(Sketch *sketch, uint64_t address, Bytes name, int64_t weight)
{
	if (sketch->log != NULL && !key_log_has_seen(sketch->log, address))
		key_log_append(sketch->log, address, name);
	return cells_add(sketch, address, weight);
}

static inline int64_t
filtered_bound(const Sketch *sketch, uint64_t address)
{
	const KeyEntry *resident = sketch->filter != NULL ? filter_find(sketch->filter, address) : NULL;
	int64_t behind = may_be_light(sketch, address) ? cells_bound(sketch, address) : 0;

	return resident != NULL ? resident->count + LESSER(resident->slack, behind) : behind;
}

/* For a sketch with counters: what they and the filter allow the key. */
static ALWAYS_INLINE int64_t
sketch_bound_at(const Sketch *sketch, uint64_t address)
{
	int64_t bound = LIKELY(!sketch_is_filtered(sketch)) ? cells_bound(sketch, address)
														: filtered_bound(sketch, address);

	return LESSER(bound, sketch->total);
}

#endif

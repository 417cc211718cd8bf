/*
 * Adding rows to a sketch, and merging it with others.
 *
 * A sketch starts in the exact form, and gives way to counters when its keys no longer pack small
 * enough (summary/threshold.h). That is checked whenever its histogram's table fills, and once more
 * when it is stored.
 */
#ifndef SKETCHFREQ_SUMMARY_SKETCH_H
#define SKETCHFREQ_SUMMARY_SKETCH_H

#include "summary/exact_form.h"
#include "summary/give_way.h"
#include "summary/parts/ostracism.h"
#include "summary/shape/shape_text.h"

/* The weight must be positive. */
void sketch_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight);
/* Leaves the target as it was if the two cannot be merged. */
void sketch_merge(Sketch *target, const Sketch *source);
/* A copy in the current pool. */
Sketch *sketch_copy(const Sketch *source);

/* Finishes what was put off. Needed before reading a sketch that has gained or lost rows. */
void sketch_settle(Sketch *sketch);
void sketch_settle_additions(Sketch *sketch);

/* For whoever adds to the histogram directly, every few hundred keys. The sketch may give way. */
void sketch_make_room(Sketch *sketch);
/* From now on its memory grows by little more than its keys take when they are packed. */
void sketch_be_frugal(Sketch *sketch);
/* The target takes the option `exact` of the two together, or fails if it could not keep to it. */
void sketch_unite_modes(Sketch *target, const Sketch *source);

/* Never below the key's count. Without a filter, the same for the same rows in any order. */
static ALWAYS_INLINE int64_t
sketch_upper_bound(const Sketch *sketch, Fingerprint fingerprint)
{
	if (LIKELY(!sketch_is_exact(sketch)))
		return sketch_bound_at(sketch, fingerprint.hash);

	const KeyEntry *entry = key_table_find(exact_index(sketch), fingerprint);

	return entry != NULL ? entry->count : 0;
}

#endif

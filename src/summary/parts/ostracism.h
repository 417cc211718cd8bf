/* Who has a seat in the filter: as rows arrive, and when two filters merge. */
#ifndef SKETCHFREQ_PARTS_OSTRACISM_H
#define SKETCHFREQ_PARTS_OSTRACISM_H

#include "summary/light.h"

/* Returns the key's upper bound. */
int64_t filter_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight);
/* To be called before the light parts are merged. */
void filter_merge(Sketch *target, const Sketch *source);

/* Through any filter. Returns the key's upper bound. */
static ALWAYS_INLINE int64_t
sketch_add_to_counters(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	return sketch->filter != NULL ? filter_add(sketch, fingerprint, name, weight)
								  : light_add(sketch, fingerprint.hash, name, weight);
}

#endif

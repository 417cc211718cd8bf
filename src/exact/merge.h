/* Merging sorted sources of keys into one run. */
#ifndef SKETCHFREQ_EXACT_MERGE_H
#define SKETCHFREQ_EXACT_MERGE_H

#include "exact/run.h"

/*
 * A key's counts add up, and may be negative if `has_removals`. Keys that come to 0 are left out.
 * Returns false if one comes to less. `keys` is at least their number.
 */
bool merge_into_run(Run *run, KeySource **sources, size_t source_count, size_t keys,
					bool has_removals);

#endif

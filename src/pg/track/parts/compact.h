/*
 * Compaction: replacing some of a group's parts by their sum.
 *
 * A compaction takes only parts that its own snapshot sees and that it can delete without waiting.
 * Every snapshot then sees either those parts or their sum, so compactions need no lock and never
 * fail.
 */
#ifndef SKETCHFREQ_TRACK_COMPACT_H
#define SKETCHFREQ_TRACK_COMPACT_H

#include "pg/track/parts/groups.h"
#include "pg/track/parts/search.h"

/* Stores the tally as a new part, and now and then compacts its group. */
void append_part(Store *store, const NullableDatum *group, Tally *tally);
/* The same for many, perhaps as one bundle. Uses up their tallies, and resets `scratch`. */
void append_groups(Store *store, Groups *groups, MemoryContext scratch);
/* Turns the bundles that no other transaction is unpacking into parts. */
void unpack_bundles(Store *store, Search search);
/* Compacts all that no other transaction is compacting into one part for each group. */
void compact_store(Store *store);

#endif

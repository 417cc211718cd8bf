/*
 * Folding: replacing some of a group's parts by their sum.
 *
 * A fold takes only parts that its own snapshot sees and that it can delete without waiting. Every
 * snapshot then sees either those parts or their sum, so folds need no lock and never fail.
 */
#ifndef SKETCHFREQ_TRACK_FOLD_H
#define SKETCHFREQ_TRACK_FOLD_H

#include "pg/track/parts/groups.h"

/* Stores the tally as a new part, and now and then folds its group. */
void fold_append(Store *store, const NullableDatum *group, Tally *tally);
/* The same for many, perhaps as one bundle. Uses up their tallies, and resets `scratch`. */
void fold_append_groups(Store *store, Groups *groups, MemoryContext scratch);
/* Folds all that no other transaction is folding into one part for each group. */
void fold_completely(Store *store);

#endif

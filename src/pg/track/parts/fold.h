/*
 * Folding: replacing some of a group's parts by their sum.
 *
 * A fold takes only parts that its own snapshot sees and that it can delete without waiting. Every
 * snapshot then sees either those parts or their sum, so folds need no lock and never fail.
 */
#ifndef SKETCHFREQ_TRACK_FOLD_H
#define SKETCHFREQ_TRACK_FOLD_H

#include "pg/track/parts/store.h"

/* Stores the tally as a new part, and now and then folds its group. */
void fold_append(Store *store, const NullableDatum *group, Tally *tally);
/* Folds all the parts that no other transaction is folding. */
void fold_completely(Store *store, const NullableDatum *group);
/* Fails if the transaction's negative weights have taken one of the group's counts below zero. */
void fold_require_no_deficit(Store *store, const NullableDatum *group);

#endif

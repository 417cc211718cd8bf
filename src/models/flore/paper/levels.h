/* Each key's level: the share of the light part's weight that its history leads one to expect. */
#ifndef SKETCHFREQ_FLORE_LEVELS_H
#define SKETCHFREQ_FLORE_LEVELS_H

#include "models/flore/paper/snapshots.h"

/* Fills in a level for each key. `base` may be NULL. */
void find_levels(const Snapshots *snapshots, const FloreModel *base, float *levels);

#endif

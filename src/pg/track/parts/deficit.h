/* Refusing negative weights that take a count below zero. */
#ifndef SKETCHFREQ_TRACK_DEFICIT_H
#define SKETCHFREQ_TRACK_DEFICIT_H

#include "pg/track/parts/groups.h"

/* Checks the stored counts of those groups that have a negative weight, or with NULL of all. */
void require_no_deficit(Store *store, const Groups *groups);

#endif

/* How many keys have each count: from the counts themselves, or from whole counters. */
#ifndef SKETCHFREQ_STATISTICS_DISTRIBUTION_H
#define SKETCHFREQ_STATISTICS_DISTRIBUTION_H

#include "decode/statistics/points.h"
#include "decode/view.h"

Distribution *distribution_of_table(const KeyTable *table);
/* The bare fit, before reconcile(). Without `finely` it is cheaper, and has no sharp peaks. */
Distribution *distribution_of_counters(const View *view, bool finely);

#endif

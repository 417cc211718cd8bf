/* How many keys of a view have each count, by whatever means its counters allow. */
#ifndef SKETCHFREQ_STATISTICS_DISTRIBUTION_H
#define SKETCHFREQ_STATISTICS_DISTRIBUTION_H

#include "decode/statistics/points.h"
#include "decode/view.h"

/* Without `finely` it is cheaper and has no sharp peaks, as a prior should. */
Distribution *distribution_of_view(const View *view, bool finely);
Distribution *distribution_of_table(const KeyTable *counts);

#endif

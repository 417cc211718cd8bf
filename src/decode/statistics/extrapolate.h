/* The distribution from the listed keys and the sample alone, for cells that are not whole counts.
 */
#ifndef SKETCHFREQ_STATISTICS_EXTRAPOLATE_H
#define SKETCHFREQ_STATISTICS_EXTRAPOLATE_H

#include "decode/statistics/points.h"
#include "decode/view.h"

/* Fails if the sketch has no sample. */
Distribution *distribution_from_keys(const View *view);

#endif

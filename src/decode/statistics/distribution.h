/* How many keys have each count, by whatever means the sketch allows. */
#ifndef SKETCHFREQ_STATISTICS_DISTRIBUTION_H
#define SKETCHFREQ_STATISTICS_DISTRIBUTION_H

#include "summary/sketch.h"
#include "decode/statistics/points.h"

Distribution *distribution_of(const Sketch *sketch);
/* Cheaper and without sharp peaks, as a prior should be. */
Distribution *distribution_smooth(const Sketch *sketch);

#endif

/* How many keys of a whole sketch have each count. */
#ifndef SKETCHFREQ_ANSWER_DISTRIBUTION_H
#define SKETCHFREQ_ANSWER_DISTRIBUTION_H

#include "decode/statistics/points.h"
#include "summary/sketch.h"

/* Gives a notice if the number of keys is little better than a guess. */
Distribution *distribution_of(const Sketch *sketch);
/* Cheaper, without sharp peaks, and silent. */
Distribution *distribution_smooth(const Sketch *sketch);

#endif

/* How many keys of a whole sketch have each count. */
#ifndef SKETCHFREQ_ANSWER_DISTRIBUTION_H
#define SKETCHFREQ_ANSWER_DISTRIBUTION_H

#include "decode/statistics/points.h"
#include "summary/sketch.h"

Distribution *distribution_of(const Sketch *sketch);
/* Cheaper, and without sharp peaks. */
Distribution *distribution_smooth(const Sketch *sketch);

#endif

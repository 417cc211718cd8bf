/* The distribution from the evidence alone, for any type and any shape of the counts. */
#ifndef SKETCHFREQ_STATISTICS_EXTRAPOLATE_H
#define SKETCHFREQ_STATISTICS_EXTRAPOLATE_H

#include "decode/statistics/evidence.h"

/* Without a sample it rests on three moments, and is rough. */
Distribution *extrapolate(const Evidence *evidence);

#endif

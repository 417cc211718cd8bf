/* The distribution from the listed keys and the sample alone, for cells that are not whole counts.
 */
#ifndef SKETCHFREQ_EXTRAPOLATE_H
#define SKETCHFREQ_EXTRAPOLATE_H

#include "core/sketch.h"
#include "decode/points.h"

/* Fails if the sketch has no sample. */
Distribution *distribution_from_keys(const Sketch *sketch);

#endif

/* Counters of a smaller shape from those of a larger, without the keys. */
#ifndef SKETCHFREQ_SUMMARY_FOLD_H
#define SKETCHFREQ_SUMMARY_FOLD_H

#include "summary/sketch.h"

/* NULL if counters of the one shape give those of the other. Otherwise why not, in a sentence. */
const char *fold_obstacle(const Shape *from, const Shape *to);
/* The very counters that the same rows would have left. */
Sketch *sketch_fold(const Sketch *source, const Shape *shape);

#endif

/* The `min` method: the sketch's own upper bound. */
#ifndef SKETCHFREQ_POINT_MINIMUM_H
#define SKETCHFREQ_POINT_MINIMUM_H

#include "decode/estimator.h"

Estimator *minimum_estimator(const Sketch *sketch);

#endif

/* The `min` method: the counters' own upper bound. */
#ifndef SKETCHFREQ_POINT_MINIMUM_H
#define SKETCHFREQ_POINT_MINIMUM_H

#include "decode/method.h"

extern const Method min_method;

#endif

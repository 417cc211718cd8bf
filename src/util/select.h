/* Order statistics in linear time. */
#ifndef SKETCHFREQ_UTIL_SELECT_H
#define SKETCHFREQ_UTIL_SELECT_H

#include "util/runtime.h"

/* The value that sorting would put at values[rank]. Reorders the values. */
uint64_t select_rank(uint64_t *values, size_t count, size_t rank);

#endif

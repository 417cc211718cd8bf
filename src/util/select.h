/* Selecting and sorting by comparison, in ways that can be interrupted. */
#ifndef SKETCHFREQ_UTIL_SELECT_H
#define SKETCHFREQ_UTIL_SELECT_H

#include "util/runtime.h"

/* The value that sorting would put at values[rank]. Reorders the values. */
uint64_t select_rank(uint64_t *values, size_t count, size_t rank);

typedef int Comparison(const void *a, const void *b);

/* As qsort(), which cannot be interrupted and takes seconds for millions of items. */
void sort_items(void *items, size_t count, size_t size, Comparison *compare);

#endif

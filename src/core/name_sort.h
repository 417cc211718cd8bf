/* Sorting keys' bytes quickly, since a key log is sorted each time it is stored. */
#ifndef SKETCHFREQ_NAME_SORT_H
#define SKETCHFREQ_NAME_SORT_H

#include "core/bytes.h"

/* Sorts byte by byte, or as signed integers, and returns how many are left without repeats. */
size_t sort_distinct_names(Bytes *names, size_t count, bool as_integers);

#endif

/* Keys of equal frequency are listed in the keys' own order, whatever the sketch's form. */
#ifndef SKETCHFREQ_SKETCH_TIES_H
#define SKETCHFREQ_SKETCH_TIES_H

#include "util/key_table.h"

/* The keys' indexes, heaviest first. */
size_t *order_by_frequency_and_key(const Bytes *keys, const int64_t *frequencies, size_t count,
								   const char *key_type);
void sort_by_frequency_and_key(HeavyKey *keys, size_t count, const char *key_type);

#endif

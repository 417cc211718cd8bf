/*
 * An array of counts that is only read, in as few bytes each as suits nearly all of them. The few
 * that do not fit stand as all ones, and are looked up in a map.
 */
#ifndef SKETCHFREQ_UTIL_SMALL_COUNTS_H
#define SKETCHFREQ_UTIL_SMALL_COUNTS_H

#include "util/int_map.h"

typedef struct SmallCounts
{
	void *cells;
	int bytes;
	uint64_t ceiling;
	IntMap large;
} SmallCounts;

/* How many counts would not fit 1, 2 and 4 bytes. Starts zeroed. */
typedef struct CountSizes
{
	size_t beyond[3];
} CountSizes;

void count_sizes_add(CountSizes *sizes, const int64_t *counts, size_t count);
/* All are 0 at first. */
SmallCounts *small_counts_create(size_t count, const CountSizes *sizes, MemoryPool *pool);
/* Accepts NULL. */
void small_counts_free(SmallCounts *counts);

static ALWAYS_INLINE uint64_t
number_at(const void *cells, int bytes, size_t i)
{
	if (bytes == 2)
		return ((const uint16_t *) cells)[i];
	if (bytes == 1)
		return ((const uint8_t *) cells)[i];
	return bytes == 4 ? ((const uint32_t *) cells)[i] : ((const uint64_t *) cells)[i];
}

static ALWAYS_INLINE void
set_number_at(void *cells, int bytes, size_t i, uint64_t value)
{
	if (bytes == 2)
		((uint16_t *) cells)[i] = (uint16_t) value;
	else if (bytes == 1)
		((uint8_t *) cells)[i] = (uint8_t) value;
	else if (bytes == 4)
		((uint32_t *) cells)[i] = (uint32_t) value;
	else
		((uint64_t *) cells)[i] = value;
}

static ALWAYS_INLINE void
small_counts_set(SmallCounts *counts, size_t i, int64_t count)
{
	set_number_at(counts->cells, counts->bytes, i, LESSER((uint64_t) count, counts->ceiling));
	if (UNLIKELY((uint64_t) count >= counts->ceiling))
		*int_map_at(&counts->large, i) = count;
}

static ALWAYS_INLINE int64_t
small_counts_at(const SmallCounts *counts, size_t i)
{
	uint64_t count = number_at(counts->cells, counts->bytes, i);

	return LIKELY(count < counts->ceiling) ? (int64_t) count : int_map_get(&counts->large, i);
}

#endif

/* Sorting keys' bytes quickly, since a key log is sorted each time it is stored. */
#ifndef SKETCHFREQ_UTIL_NAME_SORT_H
#define SKETCHFREQ_UTIL_NAME_SORT_H

#include "util/bytes.h"

/* Some digits to sort by, and where the name is: after its length in four bytes. */
typedef struct SortedName
{
	uint64_t digits;
	const uint8_t *record;
} SortedName;

static inline Bytes
record_name(const uint8_t *record)
{
	return (Bytes){record + 4, load_u32(record)};
}

/*
 * Sorts `count` records that lie one after another, byte by byte or as signed integers, and leaves
 * `count` at the number without repeats.
 */
SortedName *sort_distinct_names(const uint8_t *records, size_t *count, bool as_integers);

#endif

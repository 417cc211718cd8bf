/* Radix sorts for integers and for strings, since keys are sorted each time they are stored. */
#ifndef SKETCHFREQ_UTIL_SORT_H
#define SKETCHFREQ_UTIL_SORT_H

#include "util/bytes.h"
#include "util/int_map.h"

#define SIGN_BIT (UINT64_C(1) << 63)

/* A record is a string after its length in four bytes. */
static inline Bytes
record_bytes(const uint8_t *record)
{
	return (Bytes){record + 4, load_u32(record)};
}

typedef struct WidePair
{
	uint64_t key;
	uint64_t tie_key;
	int64_t value;
} WidePair;

/* By key. */
void sort_pairs(Pair items[], size_t count);
/* By key, and then by tie_key. */
void sort_wide_pairs(WidePair items[], size_t count);
/* By their high 32 bits. */
void sort_by_high_half(uint64_t items[], size_t count);
/* Each value is where a record starts in `records`. Sorts by string, and overwrites the keys. */
void sort_strings(Pair *pairs, size_t count, const uint8_t *records);

#endif

/*
 * Everything that is derived from a key's bytes. Stored sketches depend on all of it.
 *
 * One XXH3-128 gives two independent halves. The hash picks the key's counters and its place
 * in the sample; the check goes into the checksum alone, so no fit to the counters can favour it.
 */
#ifndef SKETCHFREQ_UTIL_HASH_H
#define SKETCHFREQ_UTIL_HASH_H

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "util/bytes.h"

#if XXH_VERSION_NUMBER < 800
#error "XXH3 is stable only from xxHash 0.8.0"
#endif

#define MAX_DEPTH 32

typedef struct Fingerprint
{
	uint64_t hash;
	uint64_t check;
} Fingerprint;

static ALWAYS_INLINE Fingerprint
fingerprint_key(Bytes key, uint64_t seed)
{
	XXH128_hash_t halves = XXH3_128bits_withSeed(key.data, key.length, seed);

	return (Fingerprint){halves.low64, halves.high64};
}

/* SplitMix64's output for step `index` + 1 from state 0. */
static ALWAYS_INLINE uint64_t
scramble(uint64_t index)
{
	uint64_t mixed = (index + 1) * 0x9E3779B97F4A7C15;

	mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9;
	mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
	return mixed ^ (mixed >> 31);
}

/* Multiply-shift with a multiplier for each row, which is a constant where the row is. */
static ALWAYS_INLINE uint32_t
column_of(uint64_t hash, int row, uint32_t width)
{
	return (uint32_t) (((WideUint) (hash * (scramble((uint64_t) row) | 1)) * width) >> 64);
}

#endif

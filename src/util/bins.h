/*
 * Counts by magnitude: a bin for each of 0..15, then four for each doubling.
 * The stored format codes counters by these bins, and the decoders' densities are kept in them.
 */
#ifndef SKETCHFREQ_UTIL_BINS_H
#define SKETCHFREQ_UTIL_BINS_H

#include "util/runtime.h"

#define SINGLE_BINS 16
#define BIN_COUNT 252 /* reaches 2^63 - 1 */

static ALWAYS_INLINE int
bin_of(int64_t count)
{
	int shift = 61 - __builtin_clzll((uint64_t) count | 4);

	return count < SINGLE_BINS ? (int) count : 4 * shift + 4 + (int) (count >> shift);
}

/* The bin holds 2^this counts. */
static ALWAYS_INLINE int
bin_bits(int bin)
{
	return bin < SINGLE_BINS ? 0 : bin / 4 - 2;
}

static ALWAYS_INLINE int64_t
bin_width(int bin)
{
	return INT64_C(1) << bin_bits(bin);
}

static ALWAYS_INLINE int64_t
bin_start(int bin)
{
	return bin < SINGLE_BINS ? bin : (int64_t) (4 + bin % 4) << bin_bits(bin);
}

static inline double
bin_middle(int bin)
{
	return (double) bin_start(bin) + (double) (bin_width(bin) - 1) / 2;
}

static inline int64_t
common_divisor(int64_t a, int64_t b)
{
	while (a != 0)
	{
		int64_t remainder = b % a;

		b = a;
		a = remainder;
	}
	return b;
}

#endif

/*
 * The sum of weight x check over all rows, modulo the prime 2^61 - 1.
 *
 * Counts that differ from the true ones reproduce it with probability 2^-61. Weights add up to
 * less than 2^63, so the sum fits in 128 bits and is reduced only when it is stored or compared.
 */
#ifndef SKETCHFREQ_UTIL_CHECKSUM_H
#define SKETCHFREQ_UTIL_CHECKSUM_H

#include "util/runtime.h"

#define CHECKSUM_PRIME ((UINT64_C(1) << 61) - 1)

typedef WideUint Checksum;

static ALWAYS_INLINE Checksum
checksum_term(uint64_t check, int64_t weight)
{
	return (Checksum) check * (uint64_t) weight;
}

static inline uint64_t
checksum_reduce(Checksum sum)
{
	return (uint64_t) (sum % CHECKSUM_PRIME);
}

static inline Checksum
checksum_less(Checksum sum, Checksum part)
{
	return (Checksum) checksum_reduce(sum) + CHECKSUM_PRIME - checksum_reduce(part);
}

#endif

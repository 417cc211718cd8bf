/* A seeded generator (SplitMix64), so that simulations and training repeat. */
#ifndef SKETCHFREQ_UTIL_RANDOM_H
#define SKETCHFREQ_UTIL_RANDOM_H

#include <math.h>

#include "util/hash.h"

typedef struct Random
{
	uint64_t step;
} Random;

static inline Random
random_seeded(uint64_t seed)
{
	return (Random){scramble(seed)};
}

static inline uint64_t
random_bits(Random *random)
{
	return scramble(random->step++);
}

static inline uint64_t
random_below(Random *random, uint64_t bound)
{
	return (uint64_t) (((WideUint) random_bits(random) * bound) >> 64);
}

/* Never 0 or 1. */
static inline double
random_share(Random *random)
{
	return ((double) (random_bits(random) >> 12) + 0.5) * 0x1p-52;
}

static inline double
random_between(Random *random, double low, double high)
{
	return low + (high - low) * random_share(random);
}

static inline double
random_log_between(Random *random, double low, double high)
{
	return exp(random_between(random, log(low), log(high)));
}

static inline double
random_normal(Random *random)
{
	double radius = sqrt(-2 * log(random_share(random)));

	return radius * cos(2 * M_PI * random_share(random));
}

#endif

/* Four floats at once, in the lanes of a 128-bit vector, which every 64-bit processor has. */
#ifndef SKETCHFREQ_RECOVER_LANES_H
#define SKETCHFREQ_RECOVER_LANES_H

#include <math.h>
#include <string.h>

#ifdef __ARM_NEON
#include <arm_neon.h>
#endif

#include "util/runtime.h"

#define LANES 4

typedef float Lanes __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t LaneBits __attribute__((vector_size(LANES * sizeof(float))));

/* One field of four structs. */
#define IN_LANES(items, field)                                                                     \
	((Lanes){(float) (items)[0].field, (float) (items)[1].field, (float) (items)[2].field,         \
			 (float) (items)[3].field})

static ALWAYS_INLINE Lanes
lanes_load(const float *values)
{
	Lanes lanes;

	memcpy(&lanes, values, sizeof(lanes));
	return lanes;
}

static ALWAYS_INLINE void
lanes_store(float *values, Lanes lanes)
{
	memcpy(values, &lanes, sizeof(lanes));
}

static ALWAYS_INLINE float
lanes_sum(Lanes a)
{
	return (a[0] + a[2]) + (a[1] + a[3]);
}

static ALWAYS_INLINE Lanes
lanes_of(float value)
{
	return (Lanes){value, value, value, value};
}

static ALWAYS_INLINE Lanes
lanes_min(Lanes a, Lanes b)
{
#ifdef __SSE__
	return __builtin_ia32_minps(a, b);
#elif defined(__ARM_NEON)
	return vminnmq_f32(a, b);
#else
	return (Lanes) (((a < b) & (LaneBits) a) | (~(a < b) & (LaneBits) b));
#endif
}

static ALWAYS_INLINE Lanes
lanes_max(Lanes a, Lanes b)
{
#ifdef __SSE__
	return __builtin_ia32_maxps(a, b);
#elif defined(__ARM_NEON)
	return vmaxnmq_f32(a, b);
#else
	return -lanes_min(-a, -b);
#endif
}

static ALWAYS_INLINE Lanes
lanes_sqrt(Lanes a)
{
#ifdef __SSE__
	return __builtin_ia32_sqrtps(a);
#elif defined(__ARM_NEON)
	return vsqrtq_f32(a);
#else
	return (Lanes){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
#endif
}

/* To a whole number, for values that are not negative. */
static ALWAYS_INLINE Lanes
lanes_round(Lanes a)
{
	return (a + 0x1p23F) - 0x1p23F;
}

/* 2^power to about 0.2%, and never so small that arithmetic slows down. */
static ALWAYS_INLINE Lanes
lanes_exp2(Lanes power)
{
	Lanes biased = lanes_min(lanes_max(power, lanes_of(-40)), lanes_of(40)) + 127;
	LaneBits whole = __builtin_convertvector(biased, LaneBits);
	Lanes fraction = biased - __builtin_convertvector(whole, Lanes);

	return (Lanes) (whole << 23) * (1 + fraction * (0.6602F + fraction * 0.3398F));
}

/* The natural logarithm of positive values, to about five decimal places. */
static ALWAYS_INLINE Lanes
lanes_log(Lanes a)
{
	const int32_t root_half = 0x3F3504F3; /* the bits of the square root of 1/2 */
	LaneBits shifted = (LaneBits) a - root_half;
	Lanes near_one = (Lanes) ((shifted & 0x7FFFFF) + root_half);
	Lanes ratio = (near_one - 1) / (near_one + 1), square = ratio * ratio;

	return __builtin_convertvector(shifted >> 23, Lanes) * (float) M_LN2 +
		   ratio * (2 + square * (0.66656F + square * 0.41218F));
}

#endif

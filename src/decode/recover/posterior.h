/*
 * A tabled prior times a Gaussian, on the whole numbers within a key's bounds: the inner loop of
 * belief propagation when all keys share one prior. Four Gaussians are taken at once.
 *
 * The product has no closed form, so it is summed over the counts within a few deviations of the
 * Gaussian's peak. A short window is summed count by count, which is what lets a belief collapse
 * onto one whole number. A long one is walked in strides, each weighed at its middle.
 *
 * Invariants: positions are offsets from the peak, a whole number within the bounds, so floats are
 * precise enough for any count. The Gaussian's weight is 1 there, so the sums cannot all underflow.
 */
#ifndef SKETCHFREQ_RECOVER_POSTERIOR_H
#define SKETCHFREQ_RECOVER_POSTERIOR_H

#include "decode/recover/graph.h"
#include "decode/recover/lanes.h"

#define WINDOW_DEVIATIONS 4.2F
#define LONGEST_SHORT_WINDOW 24
#define TABLED_COUNTS 1024
#define LEAST_PRECISION 1e-37
#define MAX_STRIDES 192

typedef struct DensityTable
{
	float by_count[TABLED_COUNTS];
	float by_float[66 * 8]; /* indexed by a float's exponent and first three digits, from 0.5 */
} DensityTable;

/* `peak` is the count within the bounds that is nearest to the centre. */
typedef struct Gaussian
{
	double peak;
	double centre_offset;
	double precision;
	double low_offset;
	double high_offset;
} Gaussian;

typedef struct Gaussians
{
	Lanes peak;
	Lanes centre_offset;
	Lanes precision;
	Lanes low_offset;
	Lanes high_offset;
} Gaussians;

typedef struct Moments
{
	Lanes mean_offset;
	Lanes variance;
} Moments;

#define HALF_AS_FLOAT_INDEX (126 * 8)

static ALWAYS_INLINE Gaussian
gaussian_within(Likelihood likelihood, Bounds bounds)
{
	double precision = GREATER(likelihood.precision, LEAST_PRECISION);
	double low = (double) bounds.low, high = (double) bounds.high;
	double centre = likelihood.weighted_mean / precision;
	double peak = GREATER(centre, low);

	peak = (LESSER(peak, high) + 0x1p52) - 0x1p52; /* rounds it */
	return (Gaussian){peak, centre - peak, precision, low - peak, high - peak};
}

static ALWAYS_INLINE Gaussians
gaussians_of(const Gaussian *lanes)
{
	return (Gaussians){IN_LANES(lanes, peak), IN_LANES(lanes, centre_offset),
					   IN_LANES(lanes, precision), IN_LANES(lanes, low_offset),
					   IN_LANES(lanes, high_offset)};
}

static ALWAYS_INLINE Lanes
lanes_density(const DensityTable *table, Lanes counts)
{
	LaneBits index = ((LaneBits) lanes_max(counts, lanes_of(0.5F)) >> 20) - HALF_AS_FLOAT_INDEX;

	return (Lanes){table->by_float[index[0]], table->by_float[index[1]], table->by_float[index[2]],
				   table->by_float[index[3]]};
}

static ALWAYS_INLINE Lanes
gaussian_weight(const Gaussians *gaussians, Lanes offset)
{
	return lanes_exp2((float) (-0.5 * M_LOG2E) * gaussians->precision * offset *
					  (offset - 2 * gaussians->centre_offset));
}

static ALWAYS_INLINE Moments
moments_from_sums(Lanes mass, Lanes first, Lanes second)
{
	Lanes scale = 1 / mass, mean = first * scale;

	return (Moments){mean, lanes_max(second * scale - mean * mean, lanes_of(0))};
}

/* Sums over every count from `first` to `last`, which must be tabled. */
static ALWAYS_INLINE Moments
moments_by_count(const DensityTable *table, const Gaussians *gaussians, int first, int last)
{
	Lanes mass = {0}, sum = {0}, squares = {0}, offset = (float) first - gaussians->peak;

	for (int count = first; count <= last; count++, offset += 1)
	{
		Lanes weight = gaussian_weight(gaussians, offset) * table->by_count[count];

		mass += weight;
		sum += weight * offset;
		squares += weight * offset * offset;
	}
	return moments_from_sums(mass, sum, squares);
}

/* One piece of a walk through each lane's own window. */
typedef struct Stride
{
	Lanes offset; /* of its middle */
	Lanes length; /* 0 in a lane that has finished */
	Lanes weight;
} Stride;

/* Strides grow with the count and with the Gaussian's spread. False once every lane is done. */
static ALWAYS_INLINE bool
take_stride(const DensityTable *table, const Gaussians *gaussians, Lanes spread, Lanes last,
			Lanes *next, Stride *stride)
{
	Lanes left = lanes_max(last - *next + 1, lanes_of(0));
	Lanes wanted = lanes_min(0.9F * spread, 0.3F * (gaussians->peak + *next));

	if (left[0] + left[1] + left[2] + left[3] == 0)
		return false;

	/* The second floor keeps a float offset moving however large it is. */
	wanted = lanes_max(lanes_max(wanted, lanes_of(1)), -0x1p-20F * *next);
	stride->length = lanes_min(lanes_round(wanted), left);
	stride->offset = lanes_min(*next + 0.5F * (stride->length - 1), last);
	stride->weight = lanes_density(table, gaussians->peak + stride->offset) * stride->length *
					 gaussian_weight(gaussians, stride->offset);
	*next += stride->length;
	return true;
}

static ALWAYS_INLINE void
find_window(const Gaussians *gaussians, Lanes *spread, Lanes *first, Lanes *last)
{
	*spread = 1 / lanes_sqrt(gaussians->precision);

	Lanes reach = lanes_round(WINDOW_DEVIATIONS * *spread + 0.7F);

	*first = lanes_max(-reach, gaussians->low_offset);
	*last = lanes_min(reach, gaussians->high_offset);
}

static ALWAYS_INLINE Moments
posterior_moments(const DensityTable *table, const Gaussians *gaussians)
{
	Lanes spread, next, last;

	find_window(gaussians, &spread, &next, &last);

	Lanes from = gaussians->peak + next, to = gaussians->peak + last;
	float first_count = LESSER(LESSER(from[0], from[1]), LESSER(from[2], from[3]));
	float last_count = GREATER(GREATER(to[0], to[1]), GREATER(to[2], to[3]));

	if (LIKELY(last_count < TABLED_COUNTS && last_count - first_count < LONGEST_SHORT_WINDOW))
		return moments_by_count(table, gaussians, (int) first_count, (int) last_count);

	Lanes mass = lanes_of(1e-36F), sum = {0}, squares = {0};
	Stride stride;

	for (int i = 0; i < MAX_STRIDES && take_stride(table, gaussians, spread, last, &next, &stride);
		 i++)
	{
		mass += stride.weight;
		sum += stride.weight * stride.offset;
		squares += stride.weight * (stride.offset * stride.offset +
									(stride.length * stride.length - 1) * (1.0F / 12));
	}
	return moments_from_sums(mass, sum, squares);
}

/* Each lane's median, as an offset from its peak. */
static inline Lanes
posterior_medians(const DensityTable *table, const Gaussians *gaussians)
{
	Lanes spread, next, last, mass = {0}, medians = {0};
	Stride strides[MAX_STRIDES];
	int count = 0;

	find_window(gaussians, &spread, &next, &last);
	for (;
		 count < MAX_STRIDES && take_stride(table, gaussians, spread, last, &next, &strides[count]);
		 count++)
		mass += strides[count].weight;
	for (int lane = 0; lane < LANES; lane++)
	{
		float left = mass[lane] / 2;

		int i = 0;

		while (i < count - 1 && left > strides[i].weight[lane])
			left -= strides[i++].weight[lane];
		if (count > 0 && strides[i].weight[lane] > 0)
			medians[lane] =
				strides[i].offset[lane] +
				(strides[i].length[lane] - 1) * (fminf(left / strides[i].weight[lane], 1) - 0.5F);
	}
	return medians;
}

#endif

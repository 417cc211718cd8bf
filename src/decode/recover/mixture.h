/*
 * A prior of each key's own, as a mixture of Gaussians, and its product with what the counters say.
 *
 * A component stands for a run of neighbouring counts, and has no variance if it is one count. The
 * product of two Gaussians is a Gaussian, so the posterior needs no grid: its cost is the same
 * whether the prior or the counters are the sharper, and by however much.
 *
 * Invariants: a key's components are in rising order and lie within its bounds. They are measured
 * from its lower bound in shares of the bounds' distance, so that no count overflows a float.
 */
#ifndef SKETCHFREQ_RECOVER_MIXTURE_H
#define SKETCHFREQ_RECOVER_MIXTURE_H

#include "decode/recover/graph.h"
#include "decode/recover/lanes.h"

#define MAX_COMPONENTS 96

typedef struct Component
{
	float mean;
	float variance;
	float log2_mass; /* the masses need not add up to 1 */
} Component;

typedef struct Mixture
{
	const Component *components;
	int count; /* from 1 to MAX_COMPONENTS, unless the key's bounds meet */
} Mixture;

/* The mixture after each lane's likelihood. Means are offsets from `origin`. */
typedef struct MixturePosterior
{
	Lanes origin; /* the likelihood's mean, within the bounds */
	Lanes weights[MAX_COMPONENTS];
	Lanes means[MAX_COMPONENTS];
	Lanes variances[MAX_COMPONENTS];
} MixturePosterior;

static ALWAYS_INLINE void
mixture_posterior(Mixture prior, Bounds bounds, const Likelihood *lanes,
				  MixturePosterior *posterior)
{
	double per_range = 1 / (double) (bounds.high - bounds.low);
	Lanes centre, variance, largest = lanes_of(-INFINITY);

	INVARIANT(bounds.low < bounds.high && prior.count >= 1 && prior.count <= MAX_COMPONENTS);
	for (int lane = 0; lane < LANES; lane++)
	{
		double spread = 1 / GREATER(lanes[lane].precision, 1e-50);
		double mean = (lanes[lane].weighted_mean * spread - (double) bounds.low) * per_range;

		spread *= per_range * per_range;
		centre[lane] = (float) CLAMP(mean, -1e5, 1e5);
		variance[lane] = (float) CLAMP(spread, 1e-24, 1e10);
	}
	posterior->origin = lanes_min(lanes_max(centre, lanes_of(0)), lanes_of(1));

	/* The weights are first logarithms, so that the largest can be made 1. */
	for (int i = 0; i < prior.count; i++)
	{
		Component component = prior.components[i];
		Lanes precision = 1 / (variance + component.variance), distance = centre - component.mean;
		Lanes gain = component.variance * precision;

		posterior->weights[i] =
			component.log2_mass - (float) (M_LOG2E / 2) * distance * distance * precision;
		posterior->means[i] = (component.mean - posterior->origin) + gain * distance;
		posterior->variances[i] = precision;
		largest = lanes_max(largest, posterior->weights[i]);
	}
	for (int i = 0; i < prior.count; i++)
	{
		Lanes kept = posterior->variances[i] * variance;

		posterior->weights[i] = lanes_exp2(posterior->weights[i] - largest) * lanes_sqrt(kept);
		posterior->variances[i] = kept * prior.components[i].variance;
	}
}

/* The mean and the variance of the count in each lane. */
static ALWAYS_INLINE void
mixture_moments(const MixturePosterior *posterior, int count, Bounds bounds, double *means,
				double *variances)
{
	double range = (double) (bounds.high - bounds.low);
	Lanes mass = {0}, sum = {0}, squares = {0};

	for (int i = 0; i < count; i++)
	{
		Lanes weight = posterior->weights[i], mean = posterior->means[i];

		mass += weight;
		sum += weight * mean;
		squares += weight * (mean * mean + posterior->variances[i]);
	}

	Lanes offset = sum / mass, variance = squares / mass - offset * offset;
	Lanes mean = lanes_min(lanes_max(posterior->origin + offset, lanes_of(0)), lanes_of(1));

	variance = lanes_min(lanes_max(variance, lanes_of(0)), lanes_of(1));
	for (int lane = 0; lane < LANES; lane++)
	{
		means[lane] = (double) bounds.low + mean[lane] * range;
		variances[lane] = variance[lane] * range * range;
	}
}

#endif

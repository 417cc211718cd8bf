/*
 * A probe looks up the upper bound of an id. One bound is mostly noise, but hundreds show whether
 * the keys there are heavier or lighter than the prior says, or absent. So the network is shown how
 * often a run's bounds pass each of a few thresholds, against how often those of keys drawn from
 * the prior would, and how often those of absent keys do.
 *
 * Counts reach it, and leave it, only as ranks in the prior and ratios of its quantiles, so one
 * model serves any scale of the weights. Stored models depend on all of this.
 */
#include "models/ratio/features.h"

#include <math.h>

#include "util/select.h"

#define FIRST_KNOT (-3.2) /* as the log odds of a rank in the prior */
#define KNOT_STEP 0.8
#define LEAST_SHARE                                                                                \
	0.002F /* the same for any number of probes, so equal shares have equal odds                   \
			*/
#define SHAPE_QUANTILES 5

static const double levels[RATIO_THRESHOLDS] = {0.08, 0.22, 0.42, 0.62, 0.78,
												0.89, 0.95, 0.98, 0.994};
static const double shape_levels[SHAPE_QUANTILES] = {0.1, 0.5, 0.75, 0.93, 0.99};

Noise *
ratio_read_noise(const View *view, size_t hashes)
{
	size_t depth = view->shape.kind->can.saturates ? (size_t) view->shape.depth : 1;
	Noise *noise = pool_alloc(pool_current(), sizeof(Noise) + hashes * depth * sizeof(int64_t));

	*noise = (Noise){view->rows, (int) depth, hashes};
	for (size_t i = 0; i < hashes; i++)
		if (depth > 1)
			view_read(view, scramble(i), noise->readings + i * depth);
		else
			noise->readings[i] = view_bound_at(view, scramble(i));
	return noise;
}

int64_t
ratio_bound_with(const Noise *noise, size_t hash, int64_t count)
{
	const int64_t *readings = noise->readings + hash * (size_t) noise->depth;
	int64_t bound = INT64_MAX;

	for (int row = 0; row < noise->depth; row++)
	{
		int64_t reading = LESSER(readings[row], INT64_MAX - count) + count;

		reading = counter_is_saturated(&noise->rows[row], reading) ? INT64_MAX : reading;
		bound = LESSER(bound, reading);
	}
	return bound;
}

static float
log_odds(const Tally *tally, int threshold)
{
	float above = (float) tally->above[threshold] / (float) tally->probes;

	return logf((above + LEAST_SHARE) / (1 + LEAST_SHARE - above));
}

/* Keeps small differences apart, and large ones within a few units. */
static float
softened(float value)
{
	return copysignf(log1pf(4 * fabsf(value)), value);
}

/* The share of the keys in each bin and those before it. */
static void
accumulate(const Prior *prior, double *shares)
{
	shares[0] = 0;
	for (int bin = 1; bin < BIN_COUNT; bin++)
		shares[bin] = shares[bin - 1] + prior->density[bin] * (double) bin_width(bin);
	for (int bin = 1; bin < BIN_COUNT; bin++)
		shares[bin] /= shares[BIN_COUNT - 1];
}

/* In units. The search starts at `bin`, which is left at the quantile's. */
static double
quantile_of(const double *shares, double level, int *bin)
{
	while (*bin < BIN_COUNT - 1 && shares[*bin] < level)
		++*bin;
	return bin_middle(*bin);
}

static void
describe_prior(const double *shares, float *features)
{
	int bin = 1;
	double below = quantile_of(shares, shape_levels[0], &bin);

	/* Much of the mass may lie on one small count. */
	*features++ = (float) (4 * (shares[bin] - shares[bin - 1]) - 1);
	for (int i = 1; i < SHAPE_QUANTILES; i++)
	{
		double quantile = quantile_of(shares, shape_levels[i], &bin);

		*features++ = (float) LESSER(log(quantile / below), 4) - 1;
		below = quantile;
	}
	*features = (float) LESSER(log(below) / 3, 3) - 1;
}

void
ratio_reference(const Noise *noise, const Prior *prior, Reference *reference)
{
	uint64_t *bounds = NEW_ARRAY(uint64_t, noise->hashes);
	double shares[BIN_COUNT];
	Tally usual = {0}, absent = {0};
	size_t left = noise->hashes;
	int reached = 1;

	accumulate(prior, shares);
	for (size_t i = 0; i < noise->hashes; i++)
	{
		double units = quantile_of(shares, ((double) i + 0.5) / (double) noise->hashes, &reached);
		int64_t count = LESSER((int64_t) units, INT64_MAX / prior->unit) * prior->unit;

		bounds[i] = (uint64_t) ratio_bound_with(noise, i, count);
	}

	/* Downwards, so that each search covers only what the last one left below it. */
	for (int i = RATIO_THRESHOLDS - 1; i >= 0; i--)
	{
		size_t rank = (size_t) (levels[i] * (double) noise->hashes);

		reference->thresholds[i] = (int64_t) select_rank(bounds, left, rank);
		left = rank + 1;
	}

	/* Where many bounds tie with the lowest threshold, one below it still tells absent keys apart.
	 */
	reference->thresholds[0] = GREATER(reference->thresholds[0] - 1, 0);
	for (size_t i = 0; i < noise->hashes; i++)
	{
		tally_bound(&usual, reference, (int64_t) bounds[i]);
		tally_bound(&absent, reference, ratio_bound_with(noise, i, 0));
	}
	for (int i = 0; i < RATIO_THRESHOLDS; i++)
	{
		reference->log_odds[i] = log_odds(&usual, i);
		reference->features[i] = softened(log_odds(&absent, i) - reference->log_odds[i]);
	}
	describe_prior(shares, reference->features + RATIO_THRESHOLDS);
	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		double rank = CLAMP((shares[bin - 1] + shares[bin]) / 2, 1e-9, 1 - 1e-9);
		double place = (log(rank / (1 - rank)) - FIRST_KNOT) / KNOT_STEP;

		reference->places[bin] = (float) CLAMP(place, 0, RATIO_KNOTS - 1.001);
	}
	pool_free(bounds);
}

void
ratio_features(const Reference *reference, const Tally *own, const Tally *window,
			   float features[RATIO_FEATURES])
{
	INVARIANT(own->probes > 0 && window->probes >= own->probes);
	memcpy(features, reference->features, sizeof(reference->features));
	features += RATIO_SKETCH_FEATURES;
	for (int i = 0; i < RATIO_THRESHOLDS; i++)
	{
		*features++ = softened(log_odds(own, i) - reference->log_odds[i]);
		*features++ = softened(log_odds(window, i) - reference->log_odds[i]);
	}
	*features = logf((float) own->probes / 400);
}

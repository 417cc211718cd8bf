/*
 * Deconvolution is precise where the counts vary smoothly, and can be far off where they do not.
 * These two tests tell the cases apart. Both ask for strong evidence, since
 * the estimate that then takes over is the coarser one.
 */
#include "decode/statistics/distribution.h"

#include <math.h>

#include "util/bins.h"

#define SPIKE_WINDOW 6 /* a count is compared with those within this fraction of it */
#define SPIKE_CHANCE 1e-5

#define SAMPLED_IN_GROUP 16
#define REFUTING_DEVIATIONS 4
#define REFUTING_SHARE_OF_KEYS 0.05
#define REFUTING_SHARE_OF_TOTAL 0.15

/* Whether more keys have the point's count than would if its neighbours were spread evenly. */
static bool
is_spike(const Distribution *seen, size_t at, int64_t unit)
{
	const CountPoint *points = seen->points;
	int64_t reach = points[at].frequency / SPIKE_WINDOW, counts_in_reach = reach / unit + 1;
	double ties = points[at].keys, near = ties;

	if (points[at].frequency / unit < SINGLE_BINS || ties < 2)
		return false;
	for (size_t i = at; i-- > 0 && points[at].frequency - points[i].frequency <= reach;)
		near += points[i].keys;
	for (size_t i = at + 1; i < seen->count && points[i].frequency - points[at].frequency <= reach;
		 i++)
		near += points[i].keys;

	/* The ways to choose the tied keys, times the chance that they tie. */
	return lgamma(near + 1) - lgamma(ties + 1) - lgamma(near - ties + 1) -
			   (ties - 1) * log((double) counts_in_reach) <
		   log(SPIKE_CHANCE);
}

/* A spike among the listed keys does no harm, unless it goes on past the list's end. */
bool
evidence_shows_spike(const Evidence *evidence)
{
	Distribution *listed = distribution_with_room(evidence->sure_count);

	for (size_t i = 0; i < evidence->sampled->count; i++)
	{
		check_interrupts_at(i);
		if (is_spike(evidence->sampled, i, evidence->unit))
			return true;
	}
	for (size_t i = 0; i < evidence->sure_count; i++)
		if (evidence->proved[i].frequency >= evidence->list_end)
			distribution_add(listed, evidence->proved[i].frequency, 1);
	distribution_sort(listed);
	return listed->count > 0 && is_spike(listed, 0, evidence->unit);
}

static double
poisson_deviance(double observed, double expected)
{
	return 2 * (expected - observed + (observed > 0 ? observed * log(observed / expected) : 0));
}

/* A G-test on ranges of counts, as a number of standard deviations (Wilson and Hilferty, 1931). */
static double
misfit_to_sample(const Evidence *evidence, const Distribution *estimate)
{
	double expected[BIN_COUNT] = {0}, observed[BIN_COUNT] = {0};
	double rate = sample_rate(evidence->sample), in_group = 0, seen = 0, deviance = 0, groups = 0;

	for (size_t i = 0; i < estimate->count; i++)
		expected[bin_of(estimate->points[i].frequency / evidence->unit)] +=
			rate * estimate->points[i].keys;
	FOR_EACH_ENTRY (entry, &evidence->sample->table)
		observed[bin_of(entry->count / evidence->unit)]++;
	for (int bin = 0; bin < BIN_COUNT; bin++)
	{
		in_group += expected[bin];
		seen += observed[bin];
		if (fmax(in_group, seen) < SAMPLED_IN_GROUP && bin < BIN_COUNT - 1)
			continue;
		deviance += poisson_deviance(seen, in_group + 0.5);
		groups++;
		in_group = seen = 0;
	}

	double variance = 2 / (9 * groups);

	return (cbrt(deviance / groups) - 1 + variance) / sqrt(variance);
}

bool
evidence_refutes(const Evidence *evidence, const Distribution *estimate)
{
	Measure keys = evidence_keys(evidence);
	double total = points_total(estimate->points, estimate->count);

	return fabs(total / (double) evidence->total - 1) > REFUTING_SHARE_OF_TOTAL ||
		   fabs(points_keys(estimate->points, estimate->count) - keys.value) >
			   REFUTING_DEVIATIONS * keys.deviation + REFUTING_SHARE_OF_KEYS * keys.value ||
		   misfit_to_sample(evidence, estimate) > REFUTING_DEVIATIONS;
}

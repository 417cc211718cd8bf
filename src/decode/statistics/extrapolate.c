/*
 * The sure keys count one by one, and each other sampled key stands for 1 / rate of its like. That
 * is unbiased, but the keys just too light for the list hold much of the weight and are seldom
 * sampled. So there are several candidates for that range:
 *
 * - a bridge, which is a power law from the sample's heaviest keys up to the list's end, and takes
 *   those keys' place. Long tails are close to one;
 * - the sample as it is, which is right where counts are bounded or take few values;
 * - the sample and a thin bridge above it, for a class of heavy keys that it missed altogether.
 *
 * Each is calibrated to the total and to the moments that the counters show, and the result is
 * their mean, weighted by likelihood. The number of keys hardly depends on the candidate, so it is
 * as good as the sample's whatever the shape.
 */
#include "decode/statistics/distribution.h"

#include <math.h>

#include "decode/statistics/moments.h"
#include "util/bins.h"

/* A rough candidate fits anything more easily, so it starts with a greater misfit. */
#define MISFIT_OF_SAMPLE 3
#define MISFIT_OF_MISSED_KEYS 4
static const struct
{
	double most_keys; /* of the sample's, that it replaces */
	double misfit;
} BRIDGES[] = {{4, 2}, {16, 1}, {64, 0}};

#define MOST_CANDIDATES (COUNT_OF(BRIDGES) + 2)
#define NEGLIGIBLE_MISFIT 3 /* past the best candidate's */

/* What the sample is expected to hold of keys that it missed: in a bridge, and at the list's end.
 */
#define MISSED_IN_BRIDGE 0.5
#define MISSED_AT_END 0.05
#define LEAST_SHARE_NOT_SURE 0.05
#define REACH_PAST_MEAN 1.1
#define ROUNDING 1e-6

/* A power law for the number of keys with at least a given count. Its ends are in units. */
typedef struct Bridge
{
	int64_t low; /* both ends lie just outside it */
	int64_t high;
	double keys_past_low;
	double keys_from_high;
} Bridge;

typedef struct Candidate
{
	Distribution *others; /* the keys that are not sure, in no order */
	double *looseness;
	double misfit; /* the negative of its log-likelihood */
} Candidate;

static void
add_point(Candidate *candidate, int64_t frequency, double keys, double looseness)
{
	if (!(keys > 0))
		return;
	candidate->looseness[candidate->others->count] = looseness;
	candidate->others->points[candidate->others->count++] = (CountPoint){frequency, keys};
}

/* The sampled points, but for those from `first` to before `end`. */
static Candidate
sample_without(const Evidence *evidence, size_t first, size_t end, double misfit)
{
	const Distribution *sampled = evidence->sampled;
	size_t room = sampled->count + BIN_COUNT + 1;
	Candidate candidate = {distribution_with_room(room), NEW_ARRAY(double, room), misfit};
	double stands_for = 1 / sample_rate(evidence->sample);

	for (size_t i = 0; i < sampled->count; i++)
		if (i < first || i >= end)
			add_point(&candidate, sampled->points[i].frequency,
					  sampled->points[i].keys * stands_for, stands_for);
	return candidate;
}

static double
keys_from(Bridge bridge, double count)
{
	double start = (double) bridge.low + 0.5;
	double progress = log((count - 0.5) / start) / log(((double) bridge.high - 0.5) / start);

	return bridge.keys_past_low * pow(bridge.keys_from_high / bridge.keys_past_low, progress);
}

/* The bridge for the sampled points from `first` to before `end`, which is at the list's end. */
static Bridge
bridge_over(const Evidence *evidence, size_t first, size_t end)
{
	const CountPoint *sampled = evidence->sampled->points;
	double rate = sample_rate(evidence->sample);
	double beyond = 0.5 + points_keys(sampled + end, evidence->sampled->count - end) / rate;
	double inside = (points_keys(sampled + first, end - first) + MISSED_IN_BRIDGE) / rate;
	Bridge bridge = {sampled[first - 1].frequency / evidence->unit,
					 evidence->list_end / evidence->unit, inside + beyond, beyond};

	for (size_t i = 0; i < evidence->sure_count; i++)
	{
		bridge.keys_past_low += evidence->proved[i].frequency / evidence->unit > bridge.low;
		bridge.keys_from_high += evidence->proved[i].frequency / evidence->unit >= bridge.high;
	}
	return bridge;
}

/* A point for each bin. The list holds the top of a bridge in place, which makes it `taper`. */
static void
add_bridge(Candidate *candidate, const Evidence *evidence, Bridge bridge, bool tapers)
{
	double sure[BIN_COUNT] = {0}, stands_for = 1 / sample_rate(evidence->sample);

	for (size_t i = 0; i < evidence->sure_count; i++)
	{
		int64_t count = evidence->proved[i].frequency / evidence->unit;

		sure[bin_of(count)] += bridge.low < count && count < bridge.high;
	}
	for (int64_t first = bridge.low + 1, width; first < bridge.high; first += width)
	{
		int bin = bin_of(first);

		width = LESSER(bin_width(bin) - (first - bin_start(bin)), bridge.high - first);

		int64_t middle = first + (width - 1) / 2;
		double keys =
			keys_from(bridge, (double) first) - keys_from(bridge, (double) (first + width));

		add_point(candidate, middle * evidence->unit,
				  fmax(keys - sure[bin], LEAST_SHARE_NOT_SURE * keys),
				  stands_for * (tapers ? sqrt((double) bridge.low / (double) middle) : 1));
	}
}

/* Under the power law, the bridged keys' ranks are uniform from 0 to 1, with variance 1 / 12. */
static double
misfit_of_ranks(const Evidence *evidence, Bridge bridge, size_t first, size_t end)
{
	const CountPoint *sampled = evidence->sampled->points;
	double excess = 0;

	for (size_t i = first; i < end; i++)
	{
		int64_t count = sampled[i].frequency / evidence->unit;
		double rank = (keys_from(bridge, (double) count + 0.5) - bridge.keys_from_high) /
					  (bridge.keys_past_low - bridge.keys_from_high);

		excess += sampled[i].keys * (rank - 0.5);
	}
	return excess * excess / 2 / (points_keys(sampled + first, end - first) / 12);
}

/* The list may end in the middle of keys that all have one count, so that count gets a point. */
static Candidate
with_missed_keys(const Evidence *evidence, size_t end)
{
	Candidate candidate = sample_without(evidence, 0, 0, MISFIT_OF_MISSED_KEYS);
	double stands_for = 1 / sample_rate(evidence->sample);

	if (end > 0)
		add_bridge(&candidate, evidence, bridge_over(evidence, end, end), false);
	add_point(&candidate, evidence->list_end, MISSED_AT_END * stands_for, stands_for);
	return candidate;
}

/*
 * With no sample to start from: a little of every count, each bin with the same weight. Some key
 * has at least the squares over the total, even if the list's loose bounds end below that.
 */
static Candidate
any_counts(const Evidence *evidence, const Measure *moments)
{
	Candidate candidate = {distribution_with_room(BIN_COUNT), NEW_ARRAY(double, BIN_COUNT), 0};
	double weighted_mean = moments[MOMENT_SQUARES].value / fmax(moments[MOMENT_TOTAL].value, 1);
	double reach = fmin(REACH_PAST_MEAN * weighted_mean, fmin((double) evidence->total, 0x1p62));
	int64_t end = GREATER(evidence->list_end, (int64_t) reach);
	int last = bin_of(end);

	for (int bin = 1; bin <= last; bin++)
	{
		int64_t frequency = bin < last ? (int64_t) bin_middle(bin) : end;
		double keys = (double) evidence->total / last / (double) frequency;

		add_point(&candidate, frequency, keys, keys * last);
	}
	return candidate;
}

static size_t
propose(const Evidence *evidence, const Measure *moments, Candidate *candidates)
{
	const CountPoint *sampled = evidence->sampled->points;
	size_t count = 0, end = 0;
	double bridged = 0;

	if (evidence->sample->table.count == 0)
	{
		candidates[0] = any_counts(evidence, moments);
		return 1;
	}
	while (end < evidence->sampled->count &&
		   sampled[end].frequency / evidence->unit < evidence->list_end / evidence->unit)
		end++;
	candidates[count++] = sample_without(evidence, 0, 0, MISFIT_OF_SAMPLE);
	candidates[count++] = with_missed_keys(evidence, end);
	for (size_t i = 0, first = end; i < COUNT_OF(BRIDGES); i++)
	{
		while (first > 1 && bridged + sampled[first - 1].keys <= BRIDGES[i].most_keys)
			bridged += sampled[--first].keys;
		if (first == end)
			continue;

		Bridge bridge = bridge_over(evidence, first, end);

		candidates[count] =
			sample_without(evidence, first, end,
						   BRIDGES[i].misfit + misfit_of_ranks(evidence, bridge, first, end));
		add_bridge(&candidates[count++], evidence, bridge, true);
	}
	return count;
}

/* The moments of the keys that are not sure. */
static void
measure_others(const Evidence *evidence, Measure *moments)
{
	WideInt weight = evidence->total;

	for (size_t i = 0; i < evidence->sure_count; i++)
		weight -= evidence->proved[i].frequency;
	moments[MOMENT_KEYS] = evidence->keys_by_counters;
	moments[MOMENT_KEYS].value -= (double) evidence->sure_count;
	moments[MOMENT_TOTAL] = (Measure){(double) weight, evidence->sure_deviation +
														   ROUNDING * (fabs((double) weight) + 1)};
	moments[MOMENT_SQUARES] =
		evidence->counters != NULL
			? measure_squares(evidence->counters, evidence->proved, evidence->sure_count)
			: NOT_MEASURED;
	moments[MOMENT_SQUARES].deviation += evidence->sure_deviation * evidence->sure_deviation;
}

static double
relative_likelihood(const Candidate *candidate, double least_misfit)
{
	double misfit = candidate->misfit - least_misfit;

	return misfit < NEGLIGIBLE_MISFIT ? exp(-misfit) : 0;
}

Distribution *
extrapolate(const Evidence *evidence)
{
	Candidate candidates[MOST_CANDIDATES];
	double least_misfit = INFINITY, likelihoods = 0;
	Measure moments[MOMENTS];

	measure_others(evidence, moments);

	size_t count = propose(evidence, moments, candidates), room = evidence->sure_count;

	for (size_t i = 0; i < count; i++)
	{
		candidates[i].misfit += calibrate(candidates[i].others, candidates[i].looseness, moments);
		least_misfit = fmin(least_misfit, candidates[i].misfit);
		room += candidates[i].others->count;
	}
	for (size_t i = 0; i < count; i++)
		likelihoods += relative_likelihood(&candidates[i], least_misfit);

	Distribution *all = distribution_with_room(room);

	for (size_t i = 0; i < count; i++)
	{
		const Distribution *others = candidates[i].others;
		double share = relative_likelihood(&candidates[i], least_misfit) / likelihoods;

		for (size_t point = 0; point < others->count; point++)
			distribution_add(all, others->points[point].frequency,
							 share * others->points[point].keys);
	}
	for (size_t i = 0; i < evidence->sure_count; i++)
		distribution_add(all, evidence->proved[i].frequency, 1);
	return distribution_sort(all);
}

/*
 * A key's answer is the median of its posterior, which has the least expected absolute error. But
 * posteriors lean to the right, so the medians of a crowded sketch add up to less than its total.
 * Where they would be far off, every key answers with the same other quantile: of all the answers
 * that have a given sum, those have the least expected error.
 */
#include "models/flore/decode/estimates.h"

#include "models/flore/decode/priors.h"

/* The answers add up to the weight of their keys, give or take this share. */
#define SUM_TOLERANCE 0.1
#define BISECTIONS 8

#define MEDIAN 2
static const float quantile_shares[QUANTILES] = {0.05F, 0.3F, 0.5F, 0.65F, 0.8F, 0.97F};

/*
 * For rising shares, as offsets from the lower bound. A component is taken as even over its width,
 * which is at least that of one count.
 */
static void
find_quantiles(const MixturePosterior *posterior, int count, float range, const float *shares,
			   int share_count, float *quantiles)
{
	float mass = 0, below = 0;
	int next = 0;

	for (int i = 0; i < count; i++)
		mass += posterior->weights[i][0];
	for (int i = 0; i < count && next < share_count; i++)
	{
		float weight = posterior->weights[i][0];

		for (; next < share_count && shares[next] * mass < below + weight; next++)
		{
			float width = sqrtf(12 * posterior->variances[i][0] + 1 / range / range);
			float within = (shares[next] * mass - below) / weight - 0.5F;

			quantiles[next] =
				(posterior->origin[0] + posterior->means[i][0] + within * width) * range;
		}
		below += weight;
	}
}

static Estimate
estimate_of(const Graph *graph, uint32_t key, Mixture prior, Bounds bounds, Likelihood likelihood)
{
	const Likelihood lanes[LANES] = {likelihood, likelihood, likelihood, likelihood};
	double means[LANES] = {(double) bounds.low}, variances[LANES] = {0};
	int64_t least = graph->bounds[key].low;
	Estimate estimate = {.mean = 0};

	if (bounds.low < bounds.high)
	{
		Random random = {graph->keys[key].check + graph->view->checksum};
		float range = (float) (bounds.high - bounds.low);
		float drawn = 0.99999F * (float) random_share(&random);
		MixturePosterior posterior;

		mixture_posterior(prior, bounds, lanes, &posterior);
		mixture_moments(&posterior, prior.count, bounds, means, variances);
		find_quantiles(&posterior, prior.count, range, quantile_shares, QUANTILES,
					   estimate.quantiles);
		find_quantiles(&posterior, prior.count, range, &drawn, 1, &estimate.draw);
	}
	for (int i = 0; i < QUANTILES; i++)
		estimate.quantiles[i] += (float) (bounds.low - least);
	estimate.draw += (float) (bounds.low - least);
	estimate.mean = (float) (means[0] - (double) least);
	estimate.deviation = (float) sqrt(variances[0]);
	return estimate;
}

/* `rank` is a place among the quantiles, and need not be whole. Returns the answers' sum. */
static double
answer_at(const Period *period, const Bounds *bounds, const Estimate *estimates, float rank,
		  int64_t *counts)
{
	const Graph *graph = period->graph;
	int lower = LESSER((int) rank, QUANTILES - 2);
	float between = rank - (float) lower;
	double sum = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		const float *quantiles = estimates[key].quantiles + lower;
		float offset = quantiles[0] + between * (quantiles[1] - quantiles[0]);

		check_interrupts_at(key);
		counts[key] = round_within((double) graph->bounds[key].low + offset, bounds[key]);
		sum += (double) CLAMP(counts[key], period->bounds[key].low, period->bounds[key].high);
	}
	return sum;
}

static void
choose_answers(const Period *period, const Bounds *bounds, const Estimate *estimates,
			   int64_t *counts)
{
	const Graph *graph = period->graph;
	double weight = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
		weight += period->bounds[key].low == period->bounds[key].high
					  ? (double) period->bounds[key].low
					  : (double) graph->bounds[key].low + estimates[key].mean;
	weight = fmin(weight, (double) graph->view->total / (double) graph->unit);

	double sum = answer_at(period, bounds, estimates, MEDIAN, counts);
	double direction = sum < weight ? 1 : -1, goal = weight * (1 - direction * SUM_TOLERANCE);
	float near = MEDIAN, far = sum < weight ? QUANTILES - 1 : 0;

	if (fabs(sum - weight) <= SUM_TOLERANCE * weight)
		return;
	for (int step = 0; step < BISECTIONS; step++)
	{
		float middle = (near + far) / 2;
		bool falls_short =
			direction * (goal - answer_at(period, bounds, estimates, middle, counts)) > 0;

		*(falls_short ? &near : &far) = middle;
	}
	answer_at(period, bounds, estimates, far, counts);
}

/* The period's bounds, with what the sample adds to them taken out again. */
static Bounds *
bounds_without_sample(const Period *period)
{
	size_t count = period->graph->key_count;
	Bounds *bounds = memcpy(NEW_ARRAY(Bounds, count), period->bounds, count * sizeof(Bounds));

	for (uint32_t i = 0; i < period->sampled_count; i++)
		bounds[period->sampled[i]] = period->graph->bounds[period->sampled[i]];
	return bounds;
}

Decoding
decode_period(const Forecaster *forecaster, const PeriodContext *context, const Prior *population)
{
	const Period *period = context->period;
	const Graph *graph = period->graph;
	Calibration calibration = calibration_of(forecaster, context, population);
	Bounds *bounds = bounds_without_sample(period);
	Priors priors = priors_create(forecaster, context, &calibration, bounds);
	Likelihood *likelihoods = NEW_ARRAY(Likelihood, graph->key_count);
	Decoding decoding = {.counts = NEW_ARRAY(int64_t, graph->key_count),
						 .follows_past = period->past->period_count > 0 &&
										 calibration.fallback_share[false] < 0.5F &&
										 context->period_fit.explained > LEAST_EXPLAINED};

	decoding.is_verified = belief_decode_mixtures(graph, period->bounds, priors.mixtures,
												  period->background, decoding.counts, likelihoods);
	if (!decoding.is_verified)
	{
		decoding.estimates = NEW_ARRAY(Estimate, graph->key_count);
		for (uint32_t key = 0; key < graph->key_count; key++)
		{
			check_interrupts_at(key);
			decoding.estimates[key] =
				estimate_of(graph, key, priors.mixtures[key], bounds[key], likelihoods[key]);
		}
		choose_answers(period, bounds, decoding.estimates, decoding.counts);
	}
	priors_free(&priors);
	pool_free(likelihoods);
	pool_free(bounds);
	return decoding;
}

void
decoding_free(Decoding *decoding)
{
	pool_free(decoding->counts);
	pool_free(decoding->estimates);
}

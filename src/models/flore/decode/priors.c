/*
 * A key's bounds are cut into runs of counts, and each run becomes one component of a mixture, with
 * the chance that the forecast gives it. The cuts are those of util/bins.h. Where a forecast is
 * sharper than its bin, the inverse of the flow adds cuts at its quantiles. Unlikely runs are then
 * joined, since belief propagation pays for each component in every sweep.
 */
#include "models/flore/decode/priors.h"

#define KEYS_AT_ONCE 256
#define QUANTILE_CUTS 12
#define MAX_CUTS (BIN_COUNT + QUANTILE_CUTS + 2)

/* A forecast is sharp if a unit with this share has a scale below a bin's width. */
#define SHARP_SLOPE 6.0F
#define SHARP_SHARE 0.2F

/* Runs are joined while their chance times the square of their relative width stays below this. */
#define JOINING_LOSS 0.001F

/* A little more than a uniform run's 1/12, so that neighbouring components add up to a smooth
 * density. */
#define VARIANCE_PER_SQUARED_WIDTH 0.1F

#define LEAST_MASS 1e-20F

/* Run i has the counts from cuts[i] up to, but not including, cuts[i + 1]. */
typedef struct Runs
{
	int64_t cuts[MAX_CUTS];
	float masses[MAX_CUTS];
	int count;
} Runs;

static int
quantile_cuts(const Forecaster *forecaster, const Forecast *forecast, int64_t high, int64_t *cuts)
{
	static const float shares[QUANTILE_CUTS] = {0.996F, 0.98F, 0.93F, 0.84F, 0.72F, 0.58F,
												0.42F,	0.28F, 0.16F, 0.07F, 0.02F, 0.004F};
	const Transform *transform = &forecast->transform;
	bool is_sharp = false;

	for (int unit = 0; unit < FLOW_UNITS && forecast->tail == NULL && high > SINGLE_BINS; unit++)
		is_sharp |= transform->slopes[unit] > SHARP_SLOPE &&
					transform->shares[unit] > SHARP_SHARE &&
					transform->centres[unit] > forecaster->bin_places[SINGLE_BINS];
	for (int first = 0; first < QUANTILE_CUTS && is_sharp; first += LANES)
	{
		Lanes places = transform_inverse(transform, lanes_load(shares + first));

		for (int lane = 0; lane < LANES; lane++)
			cuts[first + lane] =
				round_within(axis_count(&forecaster->axis, places[lane]), (Bounds){0, high});
	}
	return is_sharp ? QUANTILE_CUTS : 0;
}

/* `splits_lowest` gives the lower bound a run of its own. */
static void
cut_runs(const Forecaster *forecaster, const Forecast *forecast, Bounds bounds, bool splits_lowest,
		 Runs *runs)
{
	int64_t quantiles[QUANTILE_CUTS], last = bounds.low;
	int quantile_count = quantile_cuts(forecaster, forecast, bounds.high, quantiles), next = 0;
	int count = 0;

	runs->cuts[count++] = last;
	if (splits_lowest)
		runs->cuts[count++] = ++last;
	for (int bin = bin_of(last) + 1; bin <= bin_of(bounds.high) + 1; bin++)
	{
		int64_t cut = bin <= bin_of(bounds.high) ? bin_start(bin) : bounds.high + 1;

		for (; next < quantile_count && quantiles[next] < cut; next++)
			if (quantiles[next] > last)
				runs->cuts[count++] = last = quantiles[next];
		runs->cuts[count++] = last = cut;
	}
	INVARIANT(count >= 2 && count <= MAX_CUTS);
	runs->count = count - 1;
}

static void
weigh_runs(const Forecaster *forecaster, const Forecast *forecast, const Tail *population,
		   Blend blend, Runs *runs)
{
	int first = runs->cuts[0] == 0;
	float tail[MAX_CUTS + LANES], general = tail_at(population, runs->cuts[first]);

	runs->masses[0] = blend.absence;
	forecast_tail(forecaster, forecast, runs->cuts + first, runs->count + 1 - first, tail + first);
	for (int i = first; i < runs->count; i++)
	{
		float next_general = tail_at(population, runs->cuts[i + 1]);

		runs->masses[i] = blend.forecast_share * GREATER(tail[i] - tail[i + 1], 0) +
						  blend.population_share * GREATER(general - next_general, 0) + LEAST_MASS;
		general = next_general;
	}
}

/* Scales the masses to add up to 1, of which the first run gets `first_share` beside its own. */
static void
normalize_runs(Runs *runs, float first_share)
{
	float sum = 0;

	for (int i = 0; i < runs->count; i++)
		sum += runs->masses[i];
	for (int i = 0; i < runs->count; i++)
		runs->masses[i] *= (1 - first_share) / sum;
	runs->masses[0] += first_share;
}

/* Returns the number of components, or 0 if they would be too many. */
static int
join_runs(const Runs *runs, float allowed_loss, float widest, Component *components)
{
	int64_t low = runs->cuts[0];
	float per_range = 1 / (float) (runs->cuts[runs->count] - 1 - low);
	int count = 0;

	for (int first = 0, end; first < runs->count; first = end)
	{
		float start = (float) runs->cuts[first], mass = 0, moment = 0;

		for (end = first; end < runs->count; end++)
		{
			float width = (float) (runs->cuts[end + 1] - runs->cuts[first]);

			if (end > first &&
				(width > widest * start ||
				 (mass + runs->masses[end]) * (width / start) * (width / start) > allowed_loss ||
				 mass + runs->masses[end] > 10 * allowed_loss))
				break;
			mass += runs->masses[end];
			moment += runs->masses[end] * 0.5F *
					  ((float) (runs->cuts[end] - low) + (float) (runs->cuts[end + 1] - 1 - low));
		}
		if (count == MAX_COMPONENTS)
			return 0;

		float width = (float) (runs->cuts[end] - runs->cuts[first]) * per_range;

		components[count++] = (Component){
			moment / mass * per_range,
			VARIANCE_PER_SQUARED_WIDTH * (width - per_range) * (width + per_range), log2f(mass)};
	}
	return count;
}

static int
make_components(const Forecaster *forecaster, const Period *period, const Calibration *calibration,
				uint32_t key, const Forecast *forecast, Bounds bounds, Component *components)
{
	int64_t offset = period_offset(period, key);
	bool is_listed = bounds.low > 0 && bounds.low == period->graph->bounds[key].low;
	Blend blend = blend_of(calibration, forecast, period->positions[key] == FLORE_UNSEEN);
	int64_t high = LESSER((WideInt) bounds.high + offset, INT64_MAX - 1);
	Runs runs;
	int count = 0;

	cut_runs(forecaster, forecast, (Bounds){LESSER((WideInt) bounds.low + offset, high - 1), high},
			 is_listed, &runs);
	weigh_runs(forecaster, forecast, &calibration->population, blend, &runs);
	for (int i = 0; i < runs.count && period->graph->bounds[key].low == 0; i++)
		runs.masses[i] *=
			chance_of_unlisted(calibration, 0.5F * ((float) (runs.cuts[i] - offset) +
													(float) (runs.cuts[i + 1] - 1 - offset)));
	normalize_runs(&runs, is_listed ? calibration->complete_share : 0);
	for (int coarseness = 1; count == 0; coarseness *= 2)
		count = join_runs(&runs, JOINING_LOSS * (float) coarseness, (float) coarseness, components);
	return count;
}

Priors
priors_create(const Forecaster *forecaster, const PeriodContext *context,
			  const Calibration *calibration, const Bounds *bounds)
{
	uint32_t key_count = context->period->graph->key_count;
	Priors priors = {.mixtures = NEW_ARRAY(Mixture, key_count)};

	for (uint32_t next = 0; next < key_count;)
	{
		uint32_t keys[KEYS_AT_ONCE], count = 0;
		Forecast forecasts[KEYS_AT_ONCE];

		for (; next < key_count && count < KEYS_AT_ONCE; next++)
			if (bounds[next].low < bounds[next].high)
				keys[count++] = next;
		graph_report(context->period->graph, "forecasting", 0);
		forecast_keys(forecaster, context, keys, count, forecasts);
		for (uint32_t i = 0; i < count; i++)
		{
			Component components[MAX_COMPONENTS];
			int length = make_components(forecaster, context->period, calibration, keys[i],
										 &forecasts[i], bounds[keys[i]], components);

			priors.mixtures[keys[i]].count = length;
			write_bytes(&priors.components, components, (size_t) length * sizeof(Component));
		}
	}

	/* Only now, as the components moved while they grew. */
	const Component *components = (const Component *) priors.components.data;

	for (uint32_t key = 0; key < key_count && components != NULL; key++)
	{
		priors.mixtures[key].components = components;
		components += priors.mixtures[key].count;
	}
	return priors;
}

void
priors_free(Priors *priors)
{
	pool_free(priors->mixtures);
	pool_free(priors->components.data);
}

/*
 * A forecast cannot know what list the caller brings, nor that the stream has changed. The sample
 * knows both: it has the counts of a few hundred keys of the list, picked at random, zeros too. So
 * a handful of numbers are fitted to it by maximum likelihood, each from a prior that holds where
 * the sample is small or missing.
 *
 * If the past says nothing of this period, the fallback share goes to 1 and every key gets the one
 * prior that `belief` would give it.
 */
#include "models/flore/decode/calibration.h"

#include "util/select.h"

#define MAX_SAMPLED 2048
#define ROUNDS 20
#define LEAST_CHANCE 1e-4F
#define LEAST_FALLBACK_SHARE 0.0005

/* Any key may be off the list, and one this far below the bar is taken to be. */
#define LEAST_UNLISTED 0.01F
#define LEAST_LISTED_SHARE 0.3F

/* What is assumed without a sample, and how many sampled keys that is worth. */
#define NEW_KEY_FALLBACK_SHARE 0.2
#define COMPLETE_SHARE 0.4
#define ASSUMED_KEYS 2.0

typedef struct SampledKey
{
	Forecast forecast;
	bool is_new;
	bool is_absent;
	float by_forecast; /* the chance of its count among those that are not 0 */
	float by_population;
} SampledKey;

typedef struct SampledKeys
{
	SampledKey *keys;
	uint32_t count;
} SampledKeys;

static SampledKeys
forecast_sampled_keys(const Forecaster *forecaster, const PeriodContext *context,
					  const Tail *population)
{
	const Period *period = context->period;
	uint32_t count = LESSER(period->sampled_count, MAX_SAMPLED);
	SampledKeys sampled = {NEW_ARRAY(SampledKey, count), count};
	Forecast *forecasts = NEW_ARRAY(Forecast, count);

	forecast_keys(forecaster, context, period->sampled, count, forecasts);
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t key = period->sampled[i];
		int64_t known = period->bounds[key].low + period_offset(period, key);

		/* Floats could not tell one large count's chance, so its neighbours are taken with it. */
		int64_t first = CLAMP(known, 1, INT64_MAX / 2), ends[] = {first, first + 1 + first / 256};
		float tail[2 + LANES];

		forecast_tail(forecaster, &forecasts[i], ends, 2, tail);
		sampled.keys[i] = (SampledKey){
			forecasts[i], period->positions[key] == FLORE_UNSEEN, known == 0,
			fmaxf(tail[0] - tail[1], 1e-12F),
			fmaxf(tail_at(population, ends[0]) - tail_at(population, ends[1]), 1e-12F)};
	}
	pool_free(forecasts);
	return sampled;
}

static float
shift_odds(float chance, float factor)
{
	chance = CLAMP(chance, LEAST_CHANCE, 1 - LEAST_CHANCE);
	return chance * factor / (chance * factor + (1 - chance));
}

/* Newton's method on the log-odds. A shift that chance would explain is dropped. */
static float
fit_absence_odds(SampledKeys sampled)
{
	const double prior_precision = 0.1;
	double shift = 0, first_information = 0;

	for (int round = 0; round < ROUNDS; round++)
	{
		double slope = -prior_precision * shift, information = prior_precision;
		float factor = expf((float) shift);

		for (const SampledKey *key = sampled.keys; key < sampled.keys + sampled.count; key++)
		{
			double chance = shift_odds(key->forecast.absence, factor);

			slope += key->is_new ? 0 : key->is_absent - chance;
			information += key->is_new ? 0 : chance * (1 - chance);
		}
		first_information = round == 0 ? information : first_information;
		shift += CLAMP(slope / information, -1, 1);
	}
	return (float) exp(shift * fmax(1 - 2 / (first_information * shift * shift + 1e-9), 0));
}

/* EM for the weight of one of two known distributions. */
static float
fit_fallback_share(SampledKeys sampled, const Calibration *calibration, bool of_new, double assumed)
{
	double fallback_share = 0.5, absence = calibration->population_absence;

	for (int round = 0; round < ROUNDS; round++)
	{
		double credit = ASSUMED_KEYS * assumed, count = ASSUMED_KEYS;

		for (const SampledKey *key = sampled.keys; key < sampled.keys + sampled.count; key++)
		{
			double own = shift_odds(key->forecast.absence, calibration->absence_odds);
			double by_forecast = key->by_forecast, by_population = key->by_population;

			if (key->is_new != of_new || (of_new && key->is_absent))
				continue;
			if (!of_new)
			{
				by_forecast = key->is_absent ? own : (1 - own) * by_forecast;
				by_population = key->is_absent ? absence : (1 - absence) * by_population;
			}
			credit += fallback_share * by_population /
					  (fallback_share * by_population + (1 - fallback_share) * by_forecast);
			count++;
		}
		fallback_share = CLAMP(credit / count, LEAST_FALLBACK_SHARE, 1 - LEAST_FALLBACK_SHARE);
	}
	return (float) fallback_share;
}

/* The weight that the past does not explain, in keys of the mean count, over the list's new keys.
 */
static double
assumed_new_absence(const PeriodContext *context, const Prior *population)
{
	const Period *period = context->period;
	double new_keys = 1, unexplained = fmax(1 - context->period_fit.explained, 0.02);

	for (uint32_t key = 0; key < period->graph->key_count; key++)
		new_keys += period->positions[key] == FLORE_UNSEEN;
	return CLAMP(1 - 2 * unexplained * population->keys / new_keys, 0.1, 0.999);
}

static void
count_shares(Calibration *calibration, SampledKeys sampled, const PeriodContext *context,
			 const Prior *population)
{
	const Period *period = context->period;
	double assumed_absence = fmax(1 - population->keys / period->graph->key_count, 0);
	double absent = ASSUMED_KEYS * assumed_absence, new_keys = ASSUMED_KEYS, listed = ASSUMED_KEYS;
	double new_absent = ASSUMED_KEYS * assumed_new_absence(context, population);
	double complete = ASSUMED_KEYS * COMPLETE_SHARE;

	for (uint32_t i = 0; i < sampled.count; i++)
	{
		Bounds bounds = period->graph->bounds[period->sampled[i]];
		bool is_listed = bounds.low > 0 && bounds.low < bounds.high;

		absent += sampled.keys[i].is_absent;
		new_keys += sampled.keys[i].is_new;
		new_absent += sampled.keys[i].is_new && sampled.keys[i].is_absent;
		listed += is_listed;
		complete += is_listed && period->bounds[period->sampled[i]].low == bounds.low;
	}
	calibration->population_absence =
		shift_odds((float) (absent / (sampled.count + ASSUMED_KEYS)), 1);
	calibration->new_absence = (float) (new_absent / new_keys);
	calibration->complete_share = (float) (complete / listed);
}

/* What all but the lightest tenth of the listed keys are known to reach. */
static float
find_listing_threshold(const Graph *graph)
{
	uint64_t *lows = NEW_ARRAY(uint64_t, graph->view->known.count);
	uint32_t count = 0;

	FOR_EACH_ENTRY (entry, &graph->view->known)
		lows[count++] = (uint64_t) (entry->count / graph->unit);

	float bar = count > 0 ? (float) select_rank(lows, count, count / 10) : INFINITY;

	pool_free(lows);
	return GREATER(bar, 1);
}

float
chance_of_unlisted(const Calibration *calibration, float count)
{
	if (count < LEAST_LISTED_SHARE * calibration->listing_threshold)
		return 1;
	return LEAST_UNLISTED + (1 - LEAST_UNLISTED) / (1 + powf(count / calibration->listing_threshold,
															 calibration->listing_power));
}

/* The log-likelihood of which sampled keys are listed. */
static double
listing_fit(const Calibration *calibration, const Period *period)
{
	double fit = 0;

	for (uint32_t i = 0; i < LESSER(period->sampled_count, MAX_SAMPLED); i++)
	{
		uint32_t key = period->sampled[i];
		float unlisted = chance_of_unlisted(calibration, (float) period->bounds[key].low);

		if (period->graph->bounds[key].low > 0)
			fit += logf(1 - unlisted + LEAST_UNLISTED);
		else if (unlisted < 1)
			fit += logf(unlisted);
	}
	return fit;
}

/* The likeliest of a few curves. Where the sample has few heavy keys, the earlier ones win. */
static void
fit_listing(Calibration *calibration, const Period *period)
{
	static const float powers[] = {3, 6, 1.5F, 12, 24};
	static const float shifts[] = {1.4F, 1.1F, 1, 0.9F, 0.75F, 2, 3.5F};
	float bar = find_listing_threshold(period->graph);
	Calibration trial = *calibration;
	double best_fit = -INFINITY;

	for (size_t power = 0; power < COUNT_OF(powers); power++)
		for (size_t shift = 0; shift < COUNT_OF(shifts); shift++)
		{
			trial.listing_threshold = bar * shifts[shift];
			trial.listing_power = powers[power];

			double fit = listing_fit(&trial, period) - 0.2 * (double) (power + shift);

			if (fit > best_fit)
				*calibration = trial;
			best_fit = fmax(fit, best_fit);
		}
}

Calibration
calibration_of(const Forecaster *forecaster, const PeriodContext *context, const Prior *population)
{
	Calibration calibration;
	double masses[BIN_COUNT];
	bool has_past = context->period->past->period_count > 0;

	for (int bin = 0; bin < BIN_COUNT; bin++)
		masses[bin] = population->density[bin] * (double) bin_width(bin);
	tail_from_masses(masses, &calibration.population);

	SampledKeys sampled = forecast_sampled_keys(forecaster, context, &calibration.population);
	double unexplained = fmax(1 - context->period_fit.explained / LEAST_EXPLAINED, 0);

	count_shares(&calibration, sampled, context, population);
	fit_listing(&calibration, context->period);
	calibration.absence_odds = fit_absence_odds(sampled);
	calibration.fallback_share[false] =
		fit_fallback_share(sampled, &calibration, false, unexplained);
	calibration.fallback_share[true] =
		has_past ? fit_fallback_share(sampled, &calibration, true,
									  fmax(NEW_KEY_FALLBACK_SHARE, unexplained))
				 : 1;
	pool_free(sampled.keys);
	return calibration;
}

Blend
blend_of(const Calibration *calibration, const Forecast *forecast, bool is_new)
{
	float fallback_share = calibration->fallback_share[is_new];
	float own = is_new ? calibration->new_absence
					   : shift_odds(forecast->absence, calibration->absence_odds);
	float general = is_new ? own : calibration->population_absence;

	return (Blend){(1 - fallback_share) * own + fallback_share * general,
				   (1 - fallback_share) * (1 - own), fallback_share * (1 - general)};
}

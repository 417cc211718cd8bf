/*
 * A key's features are measured from its own forecast, in steps of its own spread. So one small
 * network serves a name that is given 20,000 times a year to within 2%, and an article that sells
 * now and then. Every feature stays within a few units of 0, whatever the counts.
 */
#include "models/flore/forecast/features.h"

/* Of the total's logarithm. A period may be a sum of many, but the flow has seen no such leap. */
#define MOST_GROWTH 2.0

/* Nearly the value itself up to 1, and never past 4. */
static ALWAYS_INLINE Lanes
squash(Lanes values)
{
	return values / lanes_sqrt(1 + values * values * (1.0F / 16));
}

static void
describe_period(PeriodContext *context, double total)
{
	const Past *past = context->period->past;
	double usual = 0, mean_lag = 0, recent = 0;

	for (int lag = 0; lag < past->period_count; lag++)
	{
		double growth = CLAMP(log(total / past->totals[lag]), -MOST_GROWTH, MOST_GROWTH);

		usual += context->scales.weights[AVERAGE_SLOW][lag] * growth;
		recent += context->period_fit.weights[lag] * growth;
		mean_lag += context->period_fit.weights[lag] * log1p(lag);
	}

	Lanes sizes = {(float) usual, (float) recent, logf((float) (1 + past->period_count)) - 3,
				   logf(context->period_fit.misfit) / 2};
	Lanes blend = {2 * (context->period_fit.explained - 1), (float) mean_lag - 1,
				   context->period_fit.weights[0], 1 / (float) (1 + past->period_count)};

	lanes_store(context->features, squash(sizes));
	lanes_store(context->features + LANES, squash(blend));
}

void
context_of(const Period *period, PeriodContext *context)
{
	context->period = period;
	lag_scales_of(period, &context->scales);
	context->period_fit = regress_on_past(period, &context->scales);
	describe_period(context, period->total * (double) period->graph->unit);
}

void
context_of_counts(const Period *period, const KnownCount *known, uint32_t count,
				  PeriodContext *context)
{
	context->period = period;
	lag_scales_of(period, &context->scales);
	context->period_fit = regress_counts_on_past(known, count, &context->scales);
	describe_period(context, period->total);
}

void
context_hide_fit(PeriodContext *context)
{
	const float *all = context->features;
	const float kept[PERIOD_FEATURES] = {[2] = all[2], [7] = all[7]};

	memcpy(context->features, kept, sizeof(kept));
}

/* By the medium, slow and even averages, and by the blend. */
static ALWAYS_INLINE Lanes
averages_of(const PeriodContext *context, const float *values)
{
	const LagScales *scales = &context->scales;

	return (Lanes){weigh_lags(scales->weights[AVERAGE_MEDIUM], values),
				   weigh_lags(scales->weights[AVERAGE_SLOW], values),
				   weigh_lags(scales->weights[AVERAGE_EVEN], values),
				   weigh_lags(context->period_fit.weights, values)};
}

typedef struct Occurrences
{
	float peak;
	int latest; /* lag, or the number of periods if there is none */
	int span;	/* periods since the earliest */
} Occurrences;

static ALWAYS_INLINE Occurrences
occurrences_of(const Lags *lags, int period_count)
{
	uint64_t present = 0;
	Lanes peaks = {0};

	for (int lag = 0; lag < PAST_PERIODS; lag++)
		present |= (uint64_t) (lags->present[lag] > 0.5F) << lag;
	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
		peaks = lanes_max(peaks, lanes_load(lags->counts + lag));
	return (Occurrences){GREATER(GREATER(peaks[0], peaks[1]), GREATER(peaks[2], peaks[3])),
						 __builtin_ctzll(present | UINT64_C(1) << period_count),
						 63 - __builtin_clzll(present << 1 | 1)};
}

void
condition_of(const PeriodContext *context, uint32_t key, Condition *condition)
{
	const Past *past = context->period->past;
	uint32_t position = context->period->positions[key];
	float roots[PAST_PERIODS], fourth_roots[PAST_PERIODS];
	Lags lags;

	lags_of(&context->scales, position, &lags);
	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
	{
		Lanes root = lanes_sqrt(lanes_load(lags.counts + lag));

		lanes_store(roots + lag, root);
		lanes_store(fourth_roots + lag, lanes_sqrt(root));
	}

	/* The further the means of roots lie below the plain ones, the burstier the key. */
	Lanes means = averages_of(context, lags.counts), by_root = averages_of(context, roots);
	Lanes by_fourth = averages_of(context, fourth_roots);
	Lanes logs = lanes_log(means + COUNT_FLOOR);
	Occurrences seen = occurrences_of(&lags, past->period_count);
	float fast = weigh_lags(context->scales.weights[AVERAGE_FAST], lags.counts);
	float forecast = means[3] * CLAMP(context->period_fit.explained, 0.25F, 2);
	Lanes others = lanes_log((Lanes){forecast, fast, seen.peak, lags.level} + COUNT_FLOOR);
	Lanes sizes = lanes_log((Lanes){lags.spread, (float) (1 + seen.latest),
									(float) (1 + seen.span) / (float) (1 + past->period_count),
									means[2] + 0.01F});
	float anchor = others[0], per_spread = 1 / lags.spread;

	by_fourth *= by_fourth;
	others[0] -= logs[3] - anchor; /* what the counters add to the blend */

	const PeriodFit *period_fit = &context->period_fit;
	float by_lags = weigh_lags(period_fit->contrast, lags.counts);
	float by_level = period_fit->constant + period_fit->root_weight * sqrtf(lags.level);
	float scale = per_spread / (forecast + COUNT_FLOOR);
	Lanes contrasts = {(by_lags + by_level - forecast) * scale, by_level * scale,
					   (weigh_lags(period_fit->contrast, roots) - by_root[3]) *
						   sqrtf(scale * per_spread),
					   weigh_lags(period_fit->contrast, lags.present)};

	const Lanes groups[KEY_FEATURES / LANES] = {
		squash((logs - anchor) * per_spread),
		squash((lanes_log(by_root * by_root + COUNT_FLOOR) - anchor) * per_spread),
		squash((lanes_log(by_fourth * by_fourth + COUNT_FLOOR) - anchor) * per_spread),
		squash((lanes_log(lanes_load(lags.counts) + COUNT_FLOOR) - anchor) * per_spread),
		squash((lanes_log(lanes_load(lags.counts + LANES) + COUNT_FLOOR) - anchor) * per_spread),
		squash((others - anchor) * per_spread),
		squash(lanes_min(lanes_max(contrasts, lanes_of(-100)), lanes_of(100))),
		2 * averages_of(context, lags.present) - 1,
		squash(sizes * (Lanes){0.7F, 0.5F, 0.5F, 0.3F}),
		squash((Lanes){0.4F * anchor, 2 / (1 + forecast), 2 * lags.persistence,
					   2 * past_uncertainty(past, position)}),
		{(float) (position == FLORE_UNSEEN), lags.present[0], lags.present[1], lags.present[2]},
	};

	memcpy(condition->features, groups, sizeof(groups));
	memcpy(condition->features + KEY_FEATURES, context->features, sizeof(context->features));
	condition->anchor = anchor;
	condition->spread = lags.spread;
	condition->averages[AVERAGE_FAST] = fast;
	for (int average = AVERAGE_MEDIUM; average < AVERAGE_COUNT; average++)
		condition->averages[average] = means[average - AVERAGE_MEDIUM];
	condition->is_new = position == FLORE_UNSEEN;
}

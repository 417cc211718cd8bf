#include "models/flore/forecast/lags.h"

/* A key is taken to have made this much of a step of this relative size, beside its own. */
#define ASSUMED_STEP_WEIGHT 0.02F
#define ASSUMED_STEP 0.05F

#define LEAST_SPREAD 0.004F
#define STEP_MEMORY 0.85

void
lag_scales_of(const Period *period, LagScales *scales)
{
	static const double memories[AVERAGE_COUNT] = {0.3, 0.7, 0.9, 1};
	const Past *past = period->past;

	*scales = (LagScales){.past = past, .total = (float) period->total};
	for (int lag = 0; lag < past->period_count; lag++)
	{
		scales->to_period[lag] = (float) (period->total / past->totals[lag]);
		if (lag + 1 < past->period_count)
			scales->step_weights[lag] = (float) ((1 - STEP_MEMORY) * pow(STEP_MEMORY, lag));
	}
	for (int average = 0; average < AVERAGE_COUNT; average++)
	{
		double sum = 0;

		for (int lag = 0; lag < past->period_count; lag++)
			sum += pow(memories[average], lag);
		for (int lag = 0; lag < past->period_count; lag++)
			scales->weights[average][lag] = (float) (pow(memories[average], lag) / sum);
	}
}

/* A step is the difference of two counts over their sum: about half that of their logarithms. */
static ALWAYS_INLINE void
measure_steps(const LagScales *scales, Lags *lags)
{
	float steps[PAST_PERIODS + LANES] = {0};
	Lanes weight = {0}, squares = {0}, products = {0};

	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
	{
		Lanes later = lanes_load(lags->counts + lag), earlier = lanes_load(lags->counts + lag + 1);
		LaneBits counted = lanes_load(scales->step_weights + lag) > 0;

		lanes_store(steps + lag,
					(Lanes) ((LaneBits) ((later - earlier) / (later + earlier + 1)) & counted));
	}
	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
	{
		Lanes step = lanes_load(steps + lag), weights = lanes_load(scales->step_weights + lag);

		weight += weights;
		squares += weights * step * step;
		products += weights * step * lanes_load(steps + lag + 1);
	}

	float square_sum = lanes_sum(squares) + ASSUMED_STEP_WEIGHT * ASSUMED_STEP * ASSUMED_STEP;
	float variance = 2 * square_sum / (lanes_sum(weight) + ASSUMED_STEP_WEIGHT);

	/* Part of a Poisson count's variance is added, as few steps can be small by chance. */
	lags->spread = sqrtf(variance + 0.4F / (lags->level + 0.5F) + LEAST_SPREAD * LEAST_SPREAD);
	lags->persistence = lanes_sum(products) / square_sum;
}

void
lags_of(const LagScales *scales, uint32_t position, Lags *lags)
{
	float counts[PAST_PERIODS];

	past_counts(scales->past, position, counts);
	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
	{
		Lanes count = lanes_load(counts + lag);
		Lanes scaled = count * lanes_load(scales->to_period + lag);

		lanes_store(lags->counts + lag, lanes_min(scaled, lanes_of(scales->total)));
		lanes_store(lags->present + lag, lanes_min(lanes_min(count, 8 * scaled), lanes_of(1)));
	}
	lanes_store(lags->counts + PAST_PERIODS, lanes_of(0));
	lags->level = weigh_lags(scales->weights[AVERAGE_MEDIUM], lags->counts) * 0.7F +
				  weigh_lags(scales->weights[AVERAGE_EVEN], lags->counts) * 0.3F + COUNT_FLOOR;
	measure_steps(scales, lags);
}

/* A key's past counts, scaled to the period at hand, and the averages that are taken of them. */
#ifndef SKETCHFREQ_FLORE_LAGS_H
#define SKETCHFREQ_FLORE_LAGS_H

#include "models/flore/forecast/period.h"

/* Added to a count before its logarithm is taken, so that 0 is a small count like any other. */
#define COUNT_FLOOR 0.25F

/* Moving averages, by how fast they forget. */
typedef enum Average
{
	AVERAGE_FAST,
	AVERAGE_MEDIUM,
	AVERAGE_SLOW,
	AVERAGE_EVEN,
	AVERAGE_COUNT
} Average;

/* What all the keys of a period share. Each is 0 at a lag that the past lacks. */
typedef struct LagScales
{
	const Past *past;
	float total;
	float to_period[PAST_PERIODS];				/* the period's total over the lag's */
	float weights[AVERAGE_COUNT][PAST_PERIODS]; /* each average's add up to 1 */
	float step_weights[PAST_PERIODS];			/* for the step from the lag before */
} LagScales;

typedef struct Lags
{
	float counts[PAST_PERIODS + LANES]; /* had the key's share been this period's; then zeros */
	float present[PAST_PERIODS];		/* 1 if it occurred; between if that is uncertain */
	float level;						/* a rough forecast, above 0 */
	float spread;						/* the deviation of that forecast's logarithm, roughly */
	float persistence;					/* from -1 to 1: whether a step tends to be repeated */
} Lags;

void lag_scales_of(const Period *period, LagScales *scales);
void lags_of(const LagScales *scales, uint32_t position, Lags *lags);

static ALWAYS_INLINE float
weigh_lags(const float *weights, const float *values)
{
	Lanes sum = {0};

#pragma GCC unroll 8
	for (int lag = 0; lag < PAST_PERIODS; lag += LANES)
		sum += lanes_load(weights + lag) * lanes_load(values + lag);
	return lanes_sum(sum);
}

#endif

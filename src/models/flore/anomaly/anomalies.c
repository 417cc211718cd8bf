/*
 * The flow gives each key's count a distribution, and its forward pass turns the count that came
 * into a tail probability. The flow is first tuned to the history's own latest periods, since how
 * wildly counts move differs from stream to stream.
 *
 * A key with no past is judged among the new keys instead. Where counters leave a count or its past
 * uncertain, the key gets the benefit of that.
 */
#include "models/flore/anomaly/anomalies.h"

#include "models/flore/anomaly/new_keys.h"
#include "models/flore/anomaly/tuning.h"
#include "models/flore/forecast/table.h"
#include "models/flore/paper/model.h"
#include "nn/inference.h"
#include "util/select.h"

#define KEYS_AT_ONCE 32
#define OUTSIDE_ON_A_SIDE 0.005F
#define BISECTIONS 22
#define LARGEST_PLACE 44.0F /* the logarithm of the largest count */
#define ANY_COUNT ((Bounds){0, INT64_MAX})

/* No tail is longer than this power of the count, or a stray unit would put `high` at billions. */
#define LEAST_SLOPE 1.0F

/* A key's spread has the rest of the Poisson variance already: see lags.c. */
#define NOISE_NOT_IN_SPREAD 0.6F
#define SMALL_COUNT 4

/* Bursts that hold more of the total than this would make all the other keys look low. */
#define LARGEST_BURST_SHARE 0.01
#define BURST_P_VALUE 1e-3
#define MOST_RESCALINGS 8

typedef struct Judge
{
	const Series *series;
	Inference *conditioner;
	Axis axis;
	NewKeys new_keys;
	int64_t new_key_limit;
	Target *target;
	float lacking_noise; /* as a share of a Poisson count's variance */
} Judge;

/* Of a count that is not 0. In doubles and on its own side, so that a tiny chance keeps its digits.
 */
static double
tail_beyond(const Transform *transform, double place, bool upwards)
{
	double chance = 0;

	for (int unit = 0; unit < FLOW_UNITS; unit++)
		chance += transform->shares[unit] /
				  (1 + exp((upwards ? 1 : -1) * (place - transform->centres[unit]) *
						   transform->slopes[unit]));
	return chance;
}

static double
chance_of_at_least(const Judge *judge, const Transform *transform, double count)
{
	if (count < 1)
		return 1;
	return (1.0 - transform->absence) *
		   tail_beyond(transform, axis_place(&judge->axis, floor(count)), true);
}

static double
chance_of_at_most(const Judge *judge, const Transform *transform, double count)
{
	return transform->absence +
		   (1.0 - transform->absence) *
			   tail_beyond(transform, axis_place(&judge->axis, ceil(count) + 1), false);
}

/* The mean of a few quantiles, as the tail is too long for a mean of its own. */
static double
typical_count(const Judge *judge, const Transform *transform)
{
	Lanes places = transform_inverse(transform, (Lanes){0.1F, 0.37F, 0.63F, 0.9F});
	double sum = 0;

	for (int lane = 0; lane < LANES; lane++)
		sum += axis_count(&judge->axis, places[lane]);
	return sum / LANES;
}

/* The ends of the middle 99%. The flow's own inverse is too coarse so far out. */
static Bounds
usual_counts(const Judge *judge, const Transform *transform)
{
	float present = 1 - transform->absence;
	Lanes shares = {(1 - OUTSIDE_ON_A_SIDE) / present, OUTSIDE_ON_A_SIDE / present};
	Lanes low = lanes_of(judge->axis.places[2] - 1), half = (LARGEST_PLACE - low) / 2;
	int64_t ends[2];

	for (int step = 0; step < BISECTIONS; step++, half /= 2)
		low += (Lanes) ((LaneBits) half & (transform_forward(transform, low + half) > shares));
	for (int end = 0; end < 2; end++)
		ends[end] =
			shares[end] >= 1 ? 0 : round_within(axis_count(&judge->axis, low[end]), ANY_COUNT);
	return (Bounds){ends[0], ends[1]};
}

/*
 * A past that is scaled down to a quiet period has less noise than counts of that size do. The
 * Poisson variance that it lacks is added to each unit, whose own is pi^2 / 3 over its slope
 * squared.
 */
static void
adjust_slopes(const Judge *judge, Transform *transform)
{
	for (int unit = 0; unit < FLOW_UNITS; unit++)
	{
		float slope = transform->slopes[unit];
		float variance = judge->lacking_noise / (expf(transform->centres[unit]) + SMALL_COUNT);

		slope /= sqrtf(1 + slope * slope * variance * (float) (3 / (M_PI * M_PI)));
		transform->slopes[unit] = GREATER(slope, LEAST_SLOPE);
	}
}

static float
lacking_noise(const Target *target)
{
	const LagScales *scales = &target->halves[0].scales;

	return NOISE_NOT_IN_SPREAD *
		   fmaxf(1 - weigh_lags(scales->weights[AVERAGE_SLOW], scales->to_period), 0);
}

static Anomaly
judge_key(const Judge *judge, uint32_t number, Transform transform)
{
	const Series *series = judge->series;
	const SeriesKey *key = &series->keys[number];
	double total = judge->target->period.total;
	double above = ceil(key->margin_above * total), below = ceil(key->margin_below * total);
	double least = (double) key->bounds.low - above, most = (double) key->bounds.high + below;
	Anomaly anomaly = {.key = key_entry_bytes(&series->table, &series->table.entries[number + 1]),
					   .frequency = key->frequency,
					   .is_exact = key->bounds.low == key->bounds.high && above + below == 0};

	if (judge->target->positions[number] == FLORE_UNSEEN)
	{
		anomaly.usual.high = judge->new_key_limit;
		anomaly.p_value = new_key_chance(&judge->new_keys, least);
	}
	else
	{
		adjust_slopes(judge, &transform);
		anomaly.expected = (1.0 - transform.absence) * typical_count(judge, &transform);
		anomaly.usual = usual_counts(judge, &transform);
		anomaly.p_value = fmin((double) key->frequency > anomaly.expected
								   ? chance_of_at_least(judge, &transform, least)
								   : chance_of_at_most(judge, &transform, most),
							   1);
	}
	if (above + below > 0)
		anomaly.usual = (Bounds){round_within((double) anomaly.usual.low - below, ANY_COUNT),
								 round_within((double) anomaly.usual.high + above, ANY_COUNT)};
	return anomaly;
}

/* Leaves out the keys that have no count at age 0 nor in its past. */
static size_t
judge_keys(const Judge *judge, Anomaly *anomalies)
{
	const Series *series = judge->series;
	size_t judged = 0;

	for (uint32_t next = 0; next < series->key_count;)
	{
		uint32_t keys[KEYS_AT_ONCE], count = 0;
		Condition conditions[KEYS_AT_ONCE];
		float features[KEYS_AT_ONCE][FEATURE_COUNT], outputs[KEYS_AT_ONCE][FLOW_OUTPUTS];

		check_interrupts();
		for (; next < series->key_count && count < KEYS_AT_ONCE; next++)
		{
			if (judge->target->positions[next] == FLORE_UNSEEN && series->keys[next].frequency == 0)
				continue;
			target_condition(judge->target, next, &conditions[count]);
			memcpy(features[count], conditions[count].features, sizeof(features[count]));
			keys[count++] = next;
		}
		inference_run(judge->conditioner, features[0], count, outputs[0]);
		for (uint32_t i = 0; i < count; i++)
			anomalies[judged++] =
				judge_key(judge, keys[i], transform_of(outputs[i], &conditions[i]));
	}
	return judged;
}

static double
weight_of_bursts(const Anomaly *anomalies, size_t count)
{
	double weight = 0;

	for (size_t i = 0; i < count; i++)
		if (anomalies[i].p_value < BURST_P_VALUE)
			weight += fmax((double) anomalies[i].frequency - anomalies[i].expected, 0);
	return weight;
}

static int
less_likely_first(const void *left, const void *right)
{
	const Anomaly *a = left, *b = right;

	return a->p_value != b->p_value ? THREE_WAY(a->p_value, b->p_value)
									: bytes_compare(a->key, b->key);
}

Anomaly *
find_anomalies(const Series *series, const Model *model, size_t wanted, size_t *count)
{
	Anomaly *anomalies = NEW_ARRAY(Anomaly, series->key_count);

	*count = 0;
	if (is_paper_model(model) || model_has_table(model))
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("model \"%s\" cannot judge a count by its past", model->name),
			 "It was trained with decoder=paper or decoder=table.",
			 "Leave the model out, or train one with the default decoder.");
	if (series->key_count == 0 || wanted == 0)
		return anomalies;

	Flow flow = flow_of(tune_to_series(model, series));
	Judge judge = {.series = series,
				   .conditioner = inference_prepare(&flow.conditioner),
				   .axis = flow_axis(&flow)};
	double total = series->totals[0];

	for (int round = 0; round < MOST_RESCALINGS; round++)
	{
		judge.target = target_create(series, 0, total);
		judge.lacking_noise = lacking_noise(judge.target);
		judge.new_keys = new_keys_of(series, total);
		judge.new_key_limit = new_key_limit(&judge.new_keys, OUTSIDE_ON_A_SIDE);
		*count = judge_keys(&judge, anomalies);
		target_free(judge.target);

		double rest = series->totals[0] - weight_of_bursts(anomalies, *count);

		if (rest < 1 || rest > (1 - LARGEST_BURST_SHARE) * total)
			break;
		total = rest;
	}
	sort_items(anomalies, *count, sizeof(Anomaly), less_likely_first);
	*count = LESSER(*count, wanted);
	return anomalies;
}

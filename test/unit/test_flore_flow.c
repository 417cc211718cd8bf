/* The conditional flow, the regression on past periods, and the posterior of a mixture. */
#include "check.h"
#include "gradients.h"
#include "models.h"
#include "models/flore/learn/dataset.h"
#include "models/flore/learn/simulation.h"

#define EXAMPLES 12
#define KEYS 2000
#define PERIODS 6

static Model *
random_model(void)
{
	Random random = random_seeded(1);
	Model *model = model_create("flore");
	Flow flow = flow_create(model, &random);

	tensor_fill_normal(flow.conditioner.layers[2].weights, 0.05, &random);
	tensor_fill_normal(flow.warp, 0.05, &random);
	return model;
}

static Example
random_example(float count, Random *random)
{
	Example example = {.count = count};

	for (int i = 0; i < FEATURE_COUNT; i++)
		example.condition.features[i] = (float) random_normal(random);
	example.condition.anchor = logf(count + 1) + 0.3F * (float) random_normal(random);
	example.condition.spread = 0.6F;
	return example;
}

static Transform
transform_for(const Model *model, const Condition *condition)
{
	Flow flow = flow_of(model);
	float outputs[FLOW_OUTPUTS];

	inference_run(inference_prepare(&flow.conditioner), condition->features, 1, outputs);
	return transform_of(outputs, condition);
}

static void
inverse_undoes_the_flow(void)
{
	Model *model = random_model();
	Flow flow = flow_of(model);
	Axis axis = flow_axis(&flow);
	Random random = random_seeded(2);
	const Lanes shares = {0.004F, 0.3F, 0.5F, 0.98F};

	for (int count = 1; count < 3000; count += 1 + count / 8)
	{
		Example example = random_example((float) count, &random);
		Transform transform = transform_for(model, &example.condition);
		Lanes again = transform_forward(&transform, transform_inverse(&transform, shares));

		describe_case("count %d", count);
		for (int lane = 0; lane < LANES; lane++)
			CHECK_NEAR(again[lane], shares[lane], 0.002);
		CHECK(axis_place(&axis, count) < axis_place(&axis, count + 1));
		CHECK_EQUAL(axis_count(&axis, axis_place(&axis, count + 1) - 1e-4F), count);
	}
}

/* Training and decoding compute the chances in different ways. */
static void
likelihoods_add_up_to_1_and_are_those_of_decoding(void)
{
	Model *model = random_model();
	Flow flow = flow_of(model);
	Random random = random_seeded(3);
	Example example = random_example(6, &random);
	const Example *batch = &example;
	Transform transform = transform_for(model, &example.condition);
	Forecast forecast = {transform.absence, NULL, transform};
	Forecaster *forecaster = forecaster_create(model);
	Tape *tape = tape_create();
	float tail[2 + LANES] = {0};
	double sum = 0;

	for (int64_t count = 0; count < 200; count++)
	{
		example.count = (float) count;
		tape_reset(tape);

		double chance = expf(-flow_loss(tape, &flow, &batch, 1)->values[0]);

		if (count > 0)
			forecast_tail(forecaster, &forecast, (int64_t[]){count, count + 1}, 2, tail);
		describe_case("count %lld", (long long) count);
		CHECK_NEAR(count > 0 ? (1 - forecast.absence) * (tail[0] - tail[1]) : forecast.absence,
				   chance, 0.04 * chance + 1e-6);
		sum += chance;
	}
	CHECK_NEAR(sum + (1 - forecast.absence) * tail[1], 1, 1e-3);
}

static Node *
loss_of(Tape *tape, const Model *model, const void *context)
{
	Flow flow = flow_of(model);

	return flow_loss(tape, &flow, context, EXAMPLES);
}

static void
loss_has_the_right_gradient(void)
{
	static const float counts[EXAMPLES] = {0, 0, 1, 1, 2, 3, 7, 14, 15, 16, 40, 5000};
	Random random = random_seeded(4);
	Example examples[EXAMPLES];
	const Example *batch[EXAMPLES];

	for (int i = 0; i < EXAMPLES; i++)
	{
		examples[i] = random_example(counts[i], &random);
		batch[i] = &examples[i];
	}
	check_gradients(random_model(), loss_of, (const void *) batch);
}

static void
any_outputs_give_a_distribution(void)
{
	static const float extremes[] = {NAN, INFINITY, -INFINITY, 1e30F, -1e30F};
	const Condition condition = {.anchor = 43, .spread = 0.004F};

	for (size_t i = 0; i < COUNT_OF(extremes); i++)
	{
		float outputs[FLOW_OUTPUTS];

		for (int j = 0; j < FLOW_OUTPUTS; j++)
			outputs[j] = extremes[(i + (size_t) j / 2) % COUNT_OF(extremes)];

		Transform transform = transform_of(outputs, &condition);
		Lanes tail = transform_forward(&transform, (Lanes){-INFINITY, 0, 20, 44});

		CHECK(transform.absence >= 0 && transform.absence <= 1);
		CHECK_NEAR(tail[0], 1, 1e-5);
		CHECK(tail[0] >= tail[1] && tail[1] >= tail[2] && tail[2] >= tail[3] && tail[3] >= 0);
	}
}

static void
counts_are_remembered_closely(void)
{
	uint8_t row[STORED_ROW_BYTES] = {0};
	Past past = {.row_count = 1, .rows = row};
	float counts[PAST_PERIODS];

	for (int64_t count = 0; count < INT64_MAX / 5 * 4; count += 1 + count / 4)
	{
		store_u16(row + COUNT_CODE_BYTES, encode_count((double) count));
		past_counts(&past, 0, counts);
		CHECK_NEAR(counts[1], count, count < 2048 ? 0 : 5e-4 * (double) count);
		CHECK(counts[0] == 0);
	}
	past_counts(&past, FLORE_UNSEEN, counts);
	CHECK(counts[1] == 0);
}

/* Periods that have nothing in common. */
static double *
counts_of_period(int period)
{
	Random random = random_seeded((uint64_t) period);
	double *counts = NEW_ARRAY(double, KEYS);

	for (int key = 0; key < KEYS; key++)
		counts[key] = floor(random_log_between(&random, 1, 100));
	return counts;
}

static CountLog
count_log_of_periods(void)
{
	CountLog count_log;

	count_log_init(&count_log);
	for (uint64_t key = 0; key < KEYS; key++)
		count_log_add_key(&count_log, (Fingerprint){scramble(key), key});
	count_log_open(&count_log, NULL);
	for (int period = 0; period < PERIODS; period++)
	{
		const double *counts = counts_of_period(period);
		double total = 0;

		for (int key = 0; key < KEYS; key++)
			total += counts[key];
		count_log_enter(&count_log, counts, NULL, total);
	}
	return count_log;
}

static PeriodFit
period_fit_to(const CountLog *count_log, const double *counts)
{
	uint32_t *numbers = NEW_ARRAY(uint32_t, KEYS);
	Past past = count_log_past(count_log, 0);
	PeriodContext context;
	bool is_verified;

	for (uint32_t key = 0; key < KEYS; key++)
		numbers[key] = key;

	Simulation *simulation =
		simulation_create((SimulationPlan){0.4, 0, 0, 7}, numbers, counts, KEYS);
	Period period = period_create(simulation->graph, &past, numbers, &is_verified);

	context_of(&period, &context);
	return context.period_fit;
}

static void
counters_tell_which_periods_they_resemble(void)
{
	CountLog count_log = count_log_of_periods();
	double *blend = counts_of_period(1);
	const double *other = counts_of_period(4);

	for (int key = 0; key < KEYS; key++)
		blend[key] = 3 * blend[key] + other[key];

	PeriodFit period_fit = period_fit_to(&count_log, blend);

	CHECK_NEAR(period_fit.weights[PERIODS - 1 - 1], 0.75, 0.02);
	CHECK_NEAR(period_fit.weights[PERIODS - 1 - 4], 0.25, 0.02);
	CHECK_NEAR(period_fit.explained, 1, 0.02);
	CHECK(period_fit_to(&count_log, counts_of_period(99)).explained < LEAST_EXPLAINED);
}

static void
memory_that_does_not_fit_is_refused(void)
{
	static const char *const parts[] = {"periods", "counts", "doubts", "key_addresses"};
	CountLog count_log = count_log_of_periods();

	for (size_t i = 0; i < COUNT_OF(parts); i++)
	{
		Model *model = model_create("flore");

		describe_case("%s", parts[i]);
		CHECK_EQUAL(count_log_store(&count_log, model, 0, "i"), KEYS);
		CHECK_EQUAL(memory_open(model).past.period_count, PERIODS);
		model_set_blob(model, parts[i], bytes_of_text("12345678"));
		CHECK_FAILS(FAULT_DAMAGED_VALUE, memory_open(model));
	}
	CHECK_EQUAL(memory_open(builtin_model("flore")).keys.count, 0);
}

static void
posterior_of_a_mixture_has_the_right_moments(void)
{
	const Bounds bounds = {1000, 1100};
	const Component components[] = {{0, 0, -1}, {0.5F, 0.01F, -1}}; /* 1000, and 1050 +- 10 */
	const Likelihood lanes[LANES] = {{0, 0}, {0.01, 10.7}, {50, 50 * 1000}, {50, 50 * 1033}};
	const double expected_means[LANES] = {1025, 1060, 1000, 1033};
	const double expected_variances[LANES] = {675, 50, 0, 0.02};
	double means[LANES], variances[LANES];
	MixturePosterior posterior;

	mixture_posterior((Mixture){components, 2}, bounds, lanes, &posterior);
	mixture_moments(&posterior, 2, bounds, means, variances);
	for (int lane = 0; lane < LANES; lane++)
	{
		describe_case("lane %d", lane);
		CHECK_NEAR(means[lane], expected_means[lane], 0.05);
		CHECK_NEAR(variances[lane], expected_variances[lane],
				   0.01 * expected_variances[lane] + 1e-3);
	}
}

int
main(void)
{
	RUN(inverse_undoes_the_flow);
	RUN(likelihoods_add_up_to_1_and_are_those_of_decoding);
	RUN(loss_has_the_right_gradient);
	RUN(any_outputs_give_a_distribution);
	RUN(counts_are_remembered_closely);
	RUN(counters_tell_which_periods_they_resemble);
	RUN(memory_that_does_not_fit_is_refused);
	RUN(posterior_of_a_mixture_has_the_right_moments);
	return finish_tests();
}

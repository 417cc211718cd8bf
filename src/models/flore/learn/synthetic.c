/*
 * Most streams are remembered exactly. Some are remembered only as the flow so far decodes them
 * from crowded sketches, while the examples keep their true counts. That teaches it how far to
 * trust a past that is itself a guess, which no user's crowded history could.
 */
#include "models/flore/learn/fit.h"

#include "models/flore/learn/simulation.h"
#include "models/flore/learn/streams.h"

#define PEAK_RATE 3e-3
#define MOST_EXAMPLES 500000
#define USES_OF_AN_EXAMPLE 8

#define MOST_PERIODS 48
#define MOST_CROWDED_PERIODS 20
#define CROWDED_SHARE 0.2
#define PERIODS_LEARNT 5
#define EXAMPLES_PER_PERIOD 300

/* Until this share of the steps, the flow is too poor for its decoding to be worth learning. */
#define EXACT_ONLY_SHARE 0.1

static Prior
population_of(const double *counts, uint32_t count, int64_t unit)
{
	Prior prior = {.unit = unit};

	for (uint32_t key = 0; key < count; key++)
	{
		prior.density[bin_of((int64_t) counts[key] / unit)]++;
		prior.keys += counts[key] > 0;
	}
	for (int bin = 1; bin < BIN_COUNT; bin++)
		prior.density[bin] = (prior.density[bin] + 0.02) / prior.keys / (double) bin_width(bin);
	return prior;
}

static void
enter_crowded(Dataset *dataset, CountLog *count_log, const Forecaster *forecaster,
			  SimulationPlan plan, const double *truth, double total, double wanted)
{
	uint32_t key_count = count_log->keys.count, count = 0,
			 *numbers = NEW_ARRAY(uint32_t, key_count);
	double *listed_counts = NEW_ARRAY(double, key_count);

	for (uint32_t key = 0; key < key_count; key++)
		if (truth[key] > 0 || count_log->first_seen[key] > 0)
		{
			listed_counts[count] = truth[key];
			numbers[count++] = key;
		}

	Simulation *simulation = simulation_create(plan, numbers, listed_counts, count);
	Prior population = population_of(listed_counts, count, simulation->graph->unit);
	CrowdedPeriod crowded = {
		simulation->graph,			numbers, &population, truth, NEW_ARRAY(double, key_count),
		NEW_ARRAY(float, key_count)};

	learn_from_counters(dataset, count_log, forecaster, &crowded, wanted);
	count_log_enter(count_log, crowded.counts, crowded.uncertainties, total);
	simulation_free(simulation);
	pool_free(crowded.counts);
	pool_free(crowded.uncertainties);
	pool_free(numbers);
	pool_free(listed_counts);
}

/* With no forecaster, the stream is remembered exactly. Returns about how many examples it gave. */
static double
learn_from_stream(Dataset *dataset, const Forecaster *forecaster)
{
	Random *random = &dataset->random;
	bool is_crowded = forecaster != NULL && random_share(random) < CROWDED_SHARE;
	double most = is_crowded ? MOST_CROWDED_PERIODS : MOST_PERIODS, given = 0;
	Stream stream = stream_create((int) random_between(random, 3, most + 1), random);
	int exact_periods = !is_crowded					 ? stream.period_count
						: random_share(random) < 0.7 ? 0
													 : (int) random_between(random, 1, 6);
	SimulationPlan plan = simulation_plan(random);
	CountLog count_log;

	count_log_init(&count_log);
	for (uint32_t key = 0; key < stream.key_count; key++)
		count_log_add_key(&count_log, (Fingerprint){scramble(key), random_bits(random)});
	count_log_open(&count_log, NULL);
	for (int period = 0; period < stream.period_count; period++)
	{
		const double *counts = stream.counts + (size_t) period * stream.key_count;
		double chance = (is_crowded ? 2.0 : 1.0) * PERIODS_LEARNT / stream.period_count, total = 0;
		double wanted = random_share(random) < chance ? EXAMPLES_PER_PERIOD : 0;

		for (uint32_t key = 0; key < stream.key_count; key++)
			total += counts[key];
		if (total == 0 || total > 0x1p62)
			continue;
		given += wanted;
		if (period >= exact_periods)
			enter_crowded(dataset, &count_log, forecaster, plan, counts, total, wanted);
		else
		{
			learn_from_counts(dataset, &count_log, counts, wanted);
			count_log_enter(&count_log, counts, NULL, total);
		}
	}
	count_log_free(&count_log);
	pool_free(stream.counts);
	return given;
}

static void
learn_from_streams(const TrainRequest *request, Dataset *dataset, const Model *model, double wanted)
{
	Forecaster *forecaster = model != NULL ? forecaster_create(model) : NULL;

	for (double made = 0; made < wanted || dataset->training.count == 0;)
	{
		train_report(request, "making examples", (size_t) made, (size_t) wanted);
		made += learn_from_stream(dataset, forecaster);
	}
	if (forecaster != NULL)
		forecaster_free(forecaster);
}

TrainResult
flore_train_on_synthetic(const TrainRequest *request)
{
	double examples = (double) request->steps * BATCH_EXAMPLES / USES_OF_AN_EXAMPLE;
	Dataset dataset = dataset_create((size_t) fmin(examples, MOST_EXAMPLES), request->seed);
	Model *model =
		request->base != NULL ? model_with_flow_of(request->base) : model_create("flore");

	if (request->base == NULL)
		flow_create(model, &dataset.random);

	const Model *start = model_copy(model);
	Loop loop = loop_start(request, model, PEAK_RATE);
	int64_t steps_per_round = MOST_EXAMPLES / 4 * USES_OF_AN_EXAMPLE / BATCH_EXAMPLES;

	while (loop.step < request->steps)
	{
		int64_t steps = LESSER(request->steps - loop.step, steps_per_round);
		bool can_decode = (double) loop.step >= EXACT_ONLY_SHARE * (double) request->steps;

		learn_from_streams(request, &dataset, can_decode ? model : NULL,
						   (double) steps * BATCH_EXAMPLES / USES_OF_AN_EXAMPLE);
		loop_run(&loop, loop.step + steps, flow_step, &(Fit){flow_of(model), &dataset});
	}

	CountLog empty;

	count_log_init(&empty);
	count_log_open(&empty, NULL);
	count_log_store(&empty, model, 0, "");
	return (TrainResult){.model = model,
						 .metric = FLOW_METRIC,
						 .validation_error = loss_on(model, &dataset.held_out),
						 .base_error = loss_on(start, &dataset.held_out)};
}

#include "models/flore/anomaly/tuning.h"

#include "models/flore/learn/fit.h"

#define MOST_EXAMPLES 100000.0
#define USES_OF_AN_EXAMPLE 4
#define LEAST_STEPS 30

/* The rate falls with fewer examples or periods than these, whose quirks the flow would learn. */
#define PEAK_RATE 6e-3
#define AMPLE_EXAMPLES 10000

/*
 * With this many periods to learn from, the flow is not told how well a period fits its past as a
 * whole. It would learn each period by that, and many bursts at once would excuse each other.
 */
#define AMPLE_PERIODS 8

#define MOST_REGRESSED_KEYS 32768

static int
half_of(uint32_t key)
{
	return (int) (scramble(key) & 1);
}

/* A key's own count has no say in its forecast, or a burst in a heavy key would explain itself. */
Target *
target_create(const Series *series, int age, double total)
{
	Target *target = NEW(Target);
	KnownCount *known[2];
	uint32_t counts[2] = {0}, stride = series->key_count / MOST_REGRESSED_KEYS + 1;

	target->past = series_past(series, age);
	target->positions = NEW_ARRAY(uint32_t, series->key_count);
	target->period =
		(Period){.total = total, .past = &target->past, .positions = target->positions};
	for (int half = 0; half < 2; half++)
		known[half] = NEW_ARRAY(KnownCount, MOST_REGRESSED_KEYS);
	for (uint32_t key = 0; key < series->key_count; key++)
	{
		int other = 1 - half_of(key);

		check_interrupts_at(key);
		target->positions[key] = series_is_new(series, key, age) ? FLORE_UNSEEN : key;
		if (target->positions[key] == key && key % stride == 0)
			known[other][counts[other]++] = (KnownCount){key, series_count(series, key, age)};
	}
	for (int half = 0; half < 2; half++)
	{
		context_of_counts(&target->period, known[half], counts[half], &target->halves[half]);
		if (series_tuning_periods(series) >= AMPLE_PERIODS)
			context_hide_fit(&target->halves[half]);
		pool_free(known[half]);
	}
	return target;
}

void
target_free(Target *target)
{
	pool_free(target->positions);
	pool_free(target);
}

void
target_condition(const Target *target, uint32_t key, Condition *condition)
{
	condition_of(&target->halves[half_of(key)], key, condition);
}

static void
add_examples(Dataset *dataset, const Series *series, int age, double wanted)
{
	Target *target = target_create(series, age, series->totals[age]);
	Examples *examples = &dataset->training;
	double candidates = 0;

	for (uint32_t key = 0; key < series->key_count; key++)
		candidates += target->positions[key] == key;
	for (uint32_t key = 0; key < series->key_count && examples->count < examples->room; key++)
	{
		check_interrupts_at(key);
		if (target->positions[key] != key || random_share(&dataset->random) * candidates > wanted)
			continue;
		target_condition(target, key, &examples->items[examples->count].condition);
		examples->items[examples->count++].count = series_count(series, key, age);
	}
	target_free(target);
}

Model *
tune_to_series(const Model *base, const Series *series)
{
	Model *model = model_with_flow_of(base);
	int periods = series_tuning_periods(series);
	Dataset dataset =
		dataset_create((size_t) fmin((double) series->key_count * periods, MOST_EXAMPLES), 0);

	for (int age = 1; age <= periods; age++)
		add_examples(&dataset, series, age, MOST_EXAMPLES / periods);

	size_t count = dataset.training.count;
	TrainRequest plan = {.steps =
							 LEAST_STEPS + (int64_t) (count * USES_OF_AN_EXAMPLE / BATCH_EXAMPLES)};
	double share =
		pow((double) periods / TUNING_PERIODS, 2) * fmin(sqrt((double) count / AMPLE_EXAMPLES), 1);
	Loop loop = loop_start(&plan, model, PEAK_RATE * share);

	if (count > 0)
		loop_run(&loop, plan.steps, flow_step, &(Fit){flow_of(model), &dataset});
	pool_free(dataset.training.items);
	pool_free(dataset.held_out.items);
	return model;
}

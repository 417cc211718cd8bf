#include "models/flore/learn/simulation.h"

#include "types/cms.h"
#include "util/select.h"

#define LEAST_WIDTH 8
#define USUAL_SAMPLE 256

SimulationPlan
simulation_plan(Random *random)
{
	SimulationPlan plan = {.counters_per_key = random_log_between(random, 0.1, 1.2)};

	plan.topk = random_share(random) < 0.2 ? 0 : (uint32_t) random_log_between(random, 16, 256);
	plan.sample = random_share(random) < 0.2 ? 0 : USUAL_SAMPLE;
	plan.seed = random_bits(random);
	return plan;
}

/* The count that a key must pass to be among the `topk` heaviest, and the heaviest fifth. */
static double
listing_threshold(SimulationPlan plan, const double *counts, uint32_t count, uint32_t occurring)
{
	uint64_t *values = NEW_ARRAY(uint64_t, count);

	for (uint32_t i = 0; i < count; i++)
		values[i] = (uint64_t) counts[i];

	uint64_t bar = select_rank(values, count, count - 1 - LESSER(plan.topk, occurring / 5));

	pool_free(values);
	return (double) bar;
}

Simulation *
simulation_create(SimulationPlan plan, const uint32_t *numbers, const double *counts,
				  uint32_t count)
{
	Simulation *simulation = NEW(Simulation);
	View *view = &simulation->view;
	uint32_t occurring = 0;
	Checksum checksum = 0;

	for (uint32_t i = 0; i < count; i++)
		occurring += counts[i] > 0;

	uint32_t width =
		(uint32_t) fmax(plan.counters_per_key * occurring / SIMULATION_DEPTH, LEAST_WIDTH);
	int64_t *counters = NEW_ARRAY(int64_t, (size_t) SIMULATION_DEPTH * width);
	double bar = listing_threshold(plan, counts, count, occurring);

	*view = (View){.shape = {.kind = &cms_kind, .width = width, .depth = SIMULATION_DEPTH},
				   .rows = simulation->rows};
	for (int row = 0; row < SIMULATION_DEPTH; row++)
		simulation->rows[row] =
			(CounterRow){counters + (size_t) row * width, width, NEVER_SATURATES};
	sample_init(&view->sample, LESSER(plan.sample, occurring / 4), pool_current());
	key_table_init(&view->known, pool_current());
	simulation->keys = NEW_ARRAY(Fingerprint, count);
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t hash = scramble(plan.seed + numbers[i]);
		Fingerprint key = simulation->keys[i] = (Fingerprint){hash, scramble(hash)};
		int64_t weight = (int64_t) counts[i];

		check_interrupts_at(i);
		if (weight == 0)
			continue;
		view->whole_total = view->total += weight;
		checksum += checksum_term(key.check, weight);
		for (int row = 0; row < SIMULATION_DEPTH; row++)
			counters[(size_t) row * width + column_of(hash, row, width)] += weight;
		if (hash <= view->sample.limit)
			sample_add(&view->sample, hash, weight);
		if (counts[i] > bar)
			key_table_insert(&view->known, key, (Bytes){0})->count = weight;
	}
	sample_trim(&view->sample);
	view->checksum = checksum_reduce(checksum);
	simulation->graph = graph_create(view, simulation->keys, count);
	return simulation;
}

void
simulation_free(Simulation *simulation)
{
	graph_free(simulation->graph);
	key_table_free(&simulation->view.sample.table);
	key_table_free(&simulation->view.known);
	pool_free(simulation->rows[0].cells);
	pool_free(simulation->keys);
	pool_free(simulation);
}

/*
 * The cheap and certain steps come first: peeling, and then squeezing (squeeze.c). What they leave
 * open goes to belief propagation (belief.c), with the distribution of the sketch's counts as each
 * key's prior.
 *
 * Invariants: narrowed bounds are used only while nothing shows that the list lacks a key, since
 * they are wrong if it does. The outcome is verified only if the checksum matches.
 */
#include "decode/recover/joint.h"

#include <math.h>

#include "decode/recover/belief.h"
#include "decode/recover/graph.h"

#define LEAST_ABSENT 1e-3
#define MOST_ABSENT 0.9999

/* Below this rate, knowing the sampled keys' counts is not worth a second attempt. */
#define HELPFUL_SAMPLE_RATE 0.01

Coverage
coverage_of(const Sample *sample, const Fingerprint *keys, size_t count)
{
	Coverage coverage = {.sampled = sample->table.count};
	int64_t known;

	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		if (sample_lookup(sample, keys[i].hash, &known))
		{
			coverage.found += known > 0;
			coverage.absent += known == 0;
		}
	}
	return coverage;
}

static double
absent_share(const Graph *graph, Coverage coverage, const Prior *prior)
{
	double judged = coverage.found + coverage.absent;
	double share = judged > 0 ? coverage.absent / judged : 1 - prior->keys / graph->key_count;

	return CLAMP(share, LEAST_ABSENT, MOST_ABSENT);
}

static bool
all_settled(const Graph *graph, const Bounds *bounds, int64_t *counts)
{
	for (size_t key = 0; key < graph->key_count; key++)
	{
		if (bounds[key].low < bounds[key].high)
			return false;
		counts[key] = bounds[key].low;
	}
	return true;
}

Outcome
solve_by_bounds(const Graph *graph, Bounds *bounds, int64_t *counts)
{
	if (!peel(graph, bounds) || (!all_settled(graph, bounds, counts) && !squeeze(graph, bounds)))
		return OUTCOME_LACKS_KEYS;
	if (!all_settled(graph, bounds, counts))
		return OUTCOME_UNSOLVED;
	return graph_verify(graph, counts) ? OUTCOME_VERIFIED : OUTCOME_LACKS_KEYS;
}

Bounds *
bounds_with_sample(const Graph *graph)
{
	Bounds *bounds = graph_copy_bounds(graph);
	int64_t known;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		if (sample_lookup(&graph->view->sample, graph->keys[key].hash, &known))
			bounds[key].low = bounds[key].high = known / graph->unit;
	}
	return bounds;
}

/*
 * The answers come from an attempt that does not know the sample's counts, so that the sample can
 * judge them. An attempt that does know them counts only if it is verified.
 */
static Outcome
solve(const Graph *graph, const Model *model, int64_t *counts)
{
	Coverage coverage = coverage_of(&graph->view->sample, graph->keys, graph->key_count);
	bool lacks_keys = coverage.found < coverage.sampled || !graph->reaches_total;
	Bounds *bounds = graph_copy_bounds(graph);
	Outcome outcome = lacks_keys ? OUTCOME_LACKS_KEYS : solve_by_bounds(graph, bounds, counts);

	(void) model;
	if (outcome == OUTCOME_VERIFIED)
		return outcome;

	const Prior *prior = prior_of(graph->view);
	double absent = absent_share(graph, coverage, prior);

	if (outcome == OUTCOME_UNSOLVED && sample_rate(&graph->view->sample) > HELPFUL_SAMPLE_RATE)
	{
		Bounds *informed = bounds_with_sample(graph);

		outcome = solve_by_bounds(graph, informed, counts);
		if (outcome == OUTCOME_VERIFIED ||
			(outcome == OUTCOME_UNSOLVED && belief_decode(graph, informed, prior, absent, counts)))
			return OUTCOME_VERIFIED;
	}
	if (belief_decode(graph, outcome == OUTCOME_UNSOLVED ? bounds : graph->bounds, prior, absent,
					  counts))
		return OUTCOME_VERIFIED;
	return outcome;
}

const Method belief_method = {.name = "belief",
							  .applies_to = has_whole_counters,
							  .needs_key_list = true,
							  .proves = true,
							  .solve = solve};

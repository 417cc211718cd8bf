/*
 * Expectation maximisation (EM) for counts that share counters: Algorithm 4 of FLORE (Yuan, Qiao,
 * Wang and Chen, 2026), which is Richardson and Lucy's deconvolution on a sketch.
 *
 * A step shares each counter out among its keys in proportion to their counts, and gives a key the
 * mean of its shares. That is its count times the mean, over its counters, of each counter over
 * what the counts explain of it. A saturated counter pulls its keys up while they fall short of it,
 * and otherwise has no say.
 *
 * Invariants: after a step each count is within its bounds. A step multiplies, so it cannot lift a
 * count from 0.
 */
#include "decode/recover/em.h"

#include <math.h>

#define NO_SAY (-1.0)
#define DEFAULT_DEPTH 4

typedef struct Em
{
	const Graph *graph;
	double *explained; /* of each counter, by the latest counts */
	int steps;
	double *ratios; /* each counter over that, or NO_SAY */
} Em;

static ALWAYS_INLINE double
stepped_count(const Em *em, int depth, const float *shares, size_t key, double count)
{
	const uint32_t *cells = em->graph->cells + key * (size_t) depth;
	Bounds bounds = em->graph->bounds[key];
	double sum = 0, voices = 0;

	for (int row = 0; row < depth; row++)
	{
		double ratio = em->ratios[cells[row]];
		double say = ratio < 0 ? 0 : shares != NULL ? shares[row] : 1;

		sum += say * ratio;
		voices += say;
	}
	count = count * sum / voices;
	return CLAMP(count, (double) bounds.low, (double) bounds.high);
}

/* One pass takes a step, unless `next` is NULL, and sums the counts that result. */
static ALWAYS_INLINE void
pass_over_keys(const Em *em, int depth, const float *all_shares, const double *counts, double *next)
{
	for (size_t key = 0; key < em->graph->key_count; key++)
	{
		const uint32_t *cells = em->graph->cells + key * (size_t) depth;
		const float *shares = all_shares != NULL ? all_shares + key * (size_t) depth : NULL;
		double count = counts[key];

		graph_report_at(em->graph, key, "EM", em->steps);
		if (next != NULL)
			next[key] = count = stepped_count(em, depth, shares, key, count);
		for (int row = 0; row < depth; row++)
			em->explained[cells[row]] += shares != NULL ? count * shares[row] : count;
	}
}

/* Returns how far the resulting counts are from explaining the counters. */
static double
take_step(const Em *em, const double *counts, double *next)
{
	const Graph *graph = em->graph;
	double distance = 0;

	if (graph->depth == DEFAULT_DEPTH && graph->shares == NULL) /* unrolled */
		pass_over_keys(em, DEFAULT_DEPTH, NULL, counts, next);
	else
		pass_over_keys(em, graph->depth, graph->shares, counts, next);
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
	{
		double counter = (double) graph->counters[cell], explained = em->explained[cell];
		bool satisfied = graph->saturated[cell] && explained >= counter;

		check_interrupts_at(cell);
		distance += satisfied ? 0 : fabs(explained - counter);
		em->ratios[cell] = satisfied ? NO_SAY : counter / GREATER(explained, 1e-12);
		em->explained[cell] = 0;
	}
	return distance;
}

void
em_refine(const Graph *graph, double *counts, int steps, EmRule rule)
{
	Em em = {graph, NEW_ARRAY(double, graph->cell_count), 0, NEW_ARRAY(double, graph->cell_count)};
	double *spare = rule == EM_WHILE_IMPROVING ? NEW_ARRAY(double, graph->key_count) : NULL;
	double *current = counts, *next = spare != NULL ? spare : counts;
	double distance = take_step(&em, counts, NULL);

	while (em.steps++ < steps)
	{
		double next_distance = take_step(&em, current, next), *former = current;

		if (rule == EM_WHILE_IMPROVING && next_distance >= distance)
			break;
		distance = next_distance;
		current = next;
		next = former;
	}
	if (current != counts)
		memcpy(counts, current, graph->key_count * sizeof(double));
	pool_free(spare);
	pool_free(em.explained);
	pool_free(em.ratios);
}

double *
em_from_bounds(const Graph *graph)
{
	double *counts = NEW_ARRAY(double, graph->key_count);

	for (size_t key = 0; key < graph->key_count; key++)
		counts[key] = (double) graph->bounds[key].high;
	em_refine(graph, counts, EM_STEPS, EM_WHILE_IMPROVING);
	return counts;
}

static Outcome
solve(const Graph *graph, const Model *model, int64_t *counts)
{
	double *refined = em_from_bounds(graph);

	(void) model;
	for (size_t key = 0; key < graph->key_count; key++)
		counts[key] = round_within(refined[key], graph->bounds[key]);
	pool_free(refined);
	return OUTCOME_UNSOLVED;
}

static bool
has_one_cell_a_row(const SketchKind *kind)
{
	return kind->can.whole_counters || kind->can.splits_weight;
}

const Method em_method = {
	.name = "em", .applies_to = has_one_cell_a_row, .needs_key_list = true, .solve = solve};

/*
 * A step shares each counter out among its keys in proportion to their counts, and gives a key the
 * mean of its shares. It is kept only if it brings the counters nearer. A saturated counter pulls
 * its keys up while they fall short of it, and otherwise has no say.
 */
#include "decode/recover/em.h"

#include <math.h>

#define NO_SAY (-1.0)

static ALWAYS_INLINE double
share_of(const Graph *graph, size_t key, int row)
{
	return graph->shares != NULL ? graph->shares[key * (size_t) graph->depth + (size_t) row] : 1;
}

/* Fills in each counter over what the counts explain of it, and returns their distance. */
static double
compare_counters(const Graph *graph, const double *counts, double *ratios)
{
	double distance = 0;

	memset(ratios, 0, graph->cell_count * sizeof(double));
	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		for (int row = 0; row < graph->depth; row++)
			ratios[graph_cells(graph, key)[row]] += counts[key] * share_of(graph, key, row);
	}
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
	{
		double counter = (double) graph->counters[cell], explained = ratios[cell];
		bool satisfied = graph->saturated[cell] && explained >= counter;

		distance += satisfied ? 0 : fabs(explained - counter);
		ratios[cell] = satisfied ? NO_SAY : counter / GREATER(explained, 1e-12);
	}
	return distance;
}

double *
em_refine(const Graph *graph, int steps)
{
	double *counts = NEW_ARRAY(double, graph->key_count),
		   *next = NEW_ARRAY(double, graph->key_count);
	double *ratios = NEW_ARRAY(double, graph->cell_count);

	for (size_t key = 0; key < graph->key_count; key++)
		counts[key] = (double) graph->bounds[key].high;

	double distance = compare_counters(graph, counts, ratios);

	for (int step = 0; step < steps; step++)
	{
		for (size_t key = 0; key < graph->key_count; key++)
		{
			double sum = 0, heard = 0;

			check_interrupts_at(key);
			for (int row = 0; row < graph->depth; row++)
			{
				double ratio = ratios[graph_cells(graph, key)[row]];

				double say = ratio >= 0 ? share_of(graph, key, row) : 0;

				sum += say * ratio;
				heard += say;
			}
			next[key] = CLAMP(counts[key] * sum / heard, (double) graph->bounds[key].low,
							  (double) graph->bounds[key].high);
		}

		double next_distance = compare_counters(graph, next, ratios), *spare = counts;

		if (next_distance >= distance)
			break;
		distance = next_distance;
		counts = next;
		next = spare;
	}
	pool_free(next);
	pool_free(ratios);
	return counts;
}

static Outcome
solve(const Graph *graph, const Model *model, int64_t *counts)
{
	double *refined = em_refine(graph, EM_STEPS);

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

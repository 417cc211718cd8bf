#include "models/flore/common/growth.h"

#include "decode/recover/em.h"

#define STEPS_AFTER_GROWTH 3

/* How much likelier a key is to grow than its count so far says, as a share of the mean count. */
#define GROWTH_PRIOR 0.8

Growth
growth_start(uint32_t key_count)
{
	return (Growth){
		.counters = NEW(int64_t), .counts = NEW_ARRAY(double, key_count), .key_count = key_count};
}

void
graph_drop_unit(Graph *graph)
{
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
		graph->counters[cell] *= graph->unit;
	for (uint32_t key = 0; key < graph->key_count; key++)
		graph->bounds[key] =
			(Bounds){graph->bounds[key].low * graph->unit, graph->bounds[key].high * graph->unit};
	graph->unit = 1;
}

bool
growth_continues(const Growth *growth, const View *view)
{
	const int64_t *before = growth->counters;

	if (growth->total == 0 || growth->shape.kind != view->shape.kind ||
		growth->shape.width != view->shape.width || growth->shape.depth != view->shape.depth ||
		view->shape.kind->can.saturates)
		return false;
	for (int row = 0; row < view->shape.depth; row++)
		for (uint32_t column = 0; column < view->shape.width; column++)
			if (counter_at(&view->rows[row], column) < *before++)
				return false;
	return true;
}

/* A listed key's bounds are tight, then and now, so it has grown by about their difference. */
static Bounds
likely_growth(Bounds now, double before, int64_t most)
{
	Bounds possible = {0, most};

	if (now.low == 0)
		return possible;
	return (Bounds){round_within((double) now.low - before, possible),
					round_within((double) now.high - before, possible)};
}

/* The same keys over what the counters have gained. */
static Graph
graph_of_gain(const Growth *growth, const Graph *graph, const uint32_t *numbers)
{
	Graph gain = *graph;
	uint32_t width = growth->shape.width;

	gain.counters = NEW_ARRAY(int64_t, graph->cell_count);
	gain.bounds = NEW_ARRAY(Bounds, graph->key_count);
	for (size_t key = 0; key < graph->key_count; key++)
	{
		int64_t high = INT64_MAX;

		check_interrupts_at(key);
		for (int row = 0; row < graph->depth; row++)
		{
			uint32_t cell = graph_cells(graph, key)[row];
			size_t index = (size_t) row * width + column_of(graph->keys[key].hash, row, width);

			gain.counters[cell] = graph->counters[cell] - growth->counters[index];
			high = LESSER(high, gain.counters[cell]);
		}
		gain.bounds[key] = likely_growth(graph->bounds[key], growth->counts[numbers[key]], high);
	}
	return gain;
}

double *
growth_decode(const Growth *growth, const Graph *graph, const uint32_t *numbers)
{
	Graph gain = graph_of_gain(growth, graph, numbers);
	double *counts = NEW_ARRAY(double, graph->key_count);
	double prior = GROWTH_PRIOR * growth->total / graph->key_count;

	INVARIANT(graph->unit == 1);
	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		counts[key] = (double) gain.bounds[key].high * (growth->counts[numbers[key]] + prior);
	}
	em_refine(&gain, counts, EM_STEPS, EM_EVERY_STEP);
	for (size_t key = 0; key < graph->key_count; key++)
		counts[key] += growth->counts[numbers[key]];
	em_refine(graph, counts, STEPS_AFTER_GROWTH, EM_EVERY_STEP);
	return counts;
}

void
growth_record(Growth *growth, const Graph *graph, const uint32_t *numbers, const double *counts)
{
	const View *view = graph->view;
	int64_t *counter = growth->counters = pool_resize(
		growth->counters, sizeof(int64_t) * view->shape.width * (size_t) view->shape.depth);

	growth->shape = view->shape;
	growth->total = (double) view->total;
	for (int row = 0; row < view->shape.depth && !view->shape.kind->can.saturates; row++)
		for (uint32_t column = 0; column < view->shape.width; column++)
			*counter++ = counter_at(&view->rows[row], column);
	memset(growth->counts, 0, growth->key_count * sizeof(double));
	for (size_t key = 0; key < graph->key_count; key++)
		growth->counts[numbers[key]] = counts[key];
}

/*
 * Each key adds its count to one counter in each row. So a list of keys and the counters make a
 * sparse system of linear equations, or a bipartite graph with an edge wherever a key meets a
 * counter. A cell is a counter's number in that graph.
 *
 * Invariants: a row's cells are numbered consecutively, and every cell that a key names exists.
 * Bounds rest only on the key's own counters and on the list of heaviest keys, so they hold
 * whatever the list lacks. Counts are called exact only after graph_verify().
 */
#include "decode/recover/graph.h"

#include "util/int_map.h"

void
graph_report(const Graph *graph, const char *stage, int pass)
{
	if (progress_is_due(graph->progress))
		notify(format_text("recovering %u keys: %s%s", graph->key_count, stage,
						   pass > 0 ? format_text(", pass %d", pass) : ""),
			   NULL, NULL);
}

/* For now each cell is a column of its row. */
static void
locate_keys(Graph *graph)
{
	const View *view = graph->view;
	size_t depth = (size_t) graph->depth;
	int64_t shares[MAX_DEPTH];

	if (view->shape.kind->can.splits_weight)
		graph->shares = NEW_ARRAY(float, graph->key_count *depth);
	for (size_t key = 0; key < graph->key_count; key++)
	{
		uint64_t hash = graph->keys[key].hash;
		uint32_t *columns = graph->cells + key * depth;

		check_interrupts_at(key);
		if (graph->shares != NULL)
			view->shape.kind->locate(&view->shape, hash, columns, shares);
		for (int row = 0; row < graph->depth; row++)
			if (graph->shares != NULL)
				graph->shares[key * depth + (size_t) row] = (float) shares[row];
			else
				columns[row] = column_of(hash, row, view->rows[row].width);
	}
}

/*
 * Numbers one row's counters from graph->cell_count on. A row that is much wider than the list is
 * long gets numbers only for the counters that are touched.
 */
static void
add_row(Graph *graph, int row)
{
	const CounterRow *counters = &graph->view->rows[row];
	uint32_t first = graph->cell_count;
	bool sparse = counters->width > 2 * (size_t) graph->key_count;
	IntMap numbers = int_map_create(sparse ? graph->key_count : 0, pool_current()); /* each + 1 */
	uint32_t *columns = NEW_ARRAY(uint32_t, sparse ? graph->key_count : 0);
	uint32_t used = sparse ? 0 : counters->width;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		uint32_t *cell = &graph->cells[key * (size_t) graph->depth + (size_t) row];
		int64_t *number = sparse ? int_map_at(&numbers, *cell) : NULL;

		graph_report_at(graph, key, "finding counters", row + 1);
		if (sparse && *number == 0)
		{
			columns[used] = *cell;
			*number = ++used;
		}
		*cell = first + (sparse ? (uint32_t) *number - 1 : *cell);
	}
	for (uint32_t i = 0; i < used; i++)
	{
		int64_t value = counter_at(counters, sparse ? columns[i] : i);

		check_interrupts_at(i);
		graph->saturated[first + i] = counter_is_saturated(counters, value);
		if (graph->unit > 1)
			value = graph->saturated[first + i] ? counter_ceiling_in(counters, graph->unit)
												: value / graph->unit;
		graph->counters[first + i] = value;
	}
	graph->row_starts[row + 1] = graph->cell_count += used;
	pool_free(numbers.slots);
	pool_free(columns);
}

static void
find_bounds(Graph *graph)
{
	for (size_t key = 0; key < graph->key_count; key++)
	{
		const uint32_t *cells = graph_cells(graph, key);
		int64_t low = 0, high = INT64_MAX;

		graph_report_at(graph, key, "finding bounds", 0);
		key_table_narrow(&graph->view->known, graph->keys[key], &low, &high);
		if (graph->unit > 1)
		{
			low = low > 0 ? (low - 1) / graph->unit + 1 : 0;
			high /= graph->unit;
		}
		if (graph->shares != NULL)
			high = LESSER(high, view_bound_at(graph->view, graph->keys[key].hash));
		for (int row = 0; row < graph->depth && graph->shares == NULL; row++)
			if (!graph->saturated[cells[row]])
				high = LESSER(high, graph->counters[cells[row]]);
		graph->bounds[key] = (Bounds){LESSER(low, high), high};
	}
}

/* Whether the counters that the keys touch hold the whole total, in each row that can tell. */
static bool
reaches_total(const Graph *graph)
{
	bool *touched = NEW_ARRAY(bool, graph->cell_count);
	int64_t reached[MAX_DEPTH] = {0};
	bool reaches = true;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		const uint32_t *cells = graph_cells(graph, key);

		check_interrupts_at(key);
		for (int row = 0; row < graph->depth && graph->bounds[key].high > 0; row++)
		{
			reached[row] += graph->counters[cells[row]] & ((int64_t) touched[cells[row]] - 1);
			touched[cells[row]] = true;
		}
	}
	for (int row = 0; row < graph->depth; row++)
		if (graph->view->rows[row].ceiling == NEVER_SATURATES)
			reaches &= reached[row] == graph->view->total / graph->unit;
	pool_free(touched);
	return reaches;
}

Graph *
graph_create(const View *view, const Fingerprint *keys, uint32_t count)
{
	Graph *graph = NEW(Graph);
	int depth = view->shape.depth;
	size_t room = 0;

	for (int row = 0; row < depth; row++)
		room += LESSER(view->rows[row].width, 2 * (size_t) count);
	*graph = (Graph){
		.view = view,
		.unit = view_unit(view),
		.depth = depth,
		.progress = NEW(Progress),
		.key_count = count,
		.keys = keys,
		.cells = NEW_ARRAY(uint32_t, ((size_t) count + PREFETCH_DISTANCE) * (size_t) depth),
		.bounds = NEW_ARRAY(Bounds, count),
		.counters = NEW_ARRAY(int64_t, room),
		.saturated = NEW_ARRAY(bool, room),
	};
	*graph->progress = progress_start();
	locate_keys(graph);
	for (int row = 0; row < depth; row++)
		add_row(graph, row);
	INVARIANT(graph->cell_count <= room);
	find_bounds(graph);
	graph->reaches_total = graph->shares == NULL && reaches_total(graph);
	return graph;
}

void
graph_free(Graph *graph)
{
	pool_free(graph->progress);
	pool_free(graph->cells);
	pool_free(graph->shares);
	pool_free(graph->bounds);
	pool_free(graph->counters);
	pool_free(graph->saturated);
	pool_free(graph);
}

Bounds *
graph_copy_bounds(const Graph *graph)
{
	return memcpy(NEW_ARRAY(Bounds, graph->key_count), graph->bounds,
				  graph->key_count * sizeof(Bounds));
}

static bool
gives_counters(const Graph *graph, const int64_t *counts)
{
	int64_t *sums = NEW_ARRAY(int64_t, graph->cell_count);
	bool matches = true;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		for (int row = 0; row < graph->depth; row++)
			sums[graph_cells(graph, key)[row]] += counts[key];
	}
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
		matches &= graph->saturated[cell] ? sums[cell] >= graph->counters[cell]
										  : sums[cell] == graph->counters[cell];
	pool_free(sums);
	return matches;
}

bool
graph_verify(const Graph *graph, const int64_t *counts)
{
	int64_t left = graph->view->total / graph->unit;
	Checksum checksum = 0;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		if (counts[key] < 0 || counts[key] > left)
			return false;
		left -= counts[key];
		checksum += checksum_term(graph->keys[key].check, counts[key] * graph->unit);
	}
	return left == 0 && checksum_reduce(checksum) == graph->view->checksum &&
		   gives_counters(graph, counts);
}

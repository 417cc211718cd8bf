/*
 * Peeling: a counter with one unsettled key gives that key's count. Taking the key out of its other
 * counters may leave one key in those too, and so on, as in an invertible Bloom lookup table
 * (Goodrich and Mitzenmacher, 2011).
 *
 * Squeezing: a key's count is at most a counter less the other keys' lower bounds, and at least the
 * counter less their upper bounds. Repeating that is the decoder of Counter Braids (Lu, Montanari,
 * Prabhakar, Dharmapurikar and Kabbani, 2008). It gets further than peeling where many counts lie
 * at a bound, as those of absent keys do.
 *
 * Invariants: bounds only narrow, and if the list has every key, the true counts stay within them.
 * Bounds that would cross therefore prove that it lacks one.
 */
#include "decode/recover/graph.h"

#define MAX_SWEEPS 300

/* A sweep that moves fewer than one key in this many is the last. */
#define STALL_RATIO 200

typedef struct PeelCell
{
	int64_t left;	  /* of the counter, after its settled keys */
	uint32_t open;	  /* its unsettled keys */
	uint32_t key_sum; /* their numbers, xored: the key itself once only one is left */
} PeelCell;

/* How far the counter lies above its keys' lower bounds, and below their upper ones. */
typedef struct SqueezeCell
{
	int64_t above_lows;
	uint64_t below_highs;
} SqueezeCell;

static PeelCell *
gather_peel_cells(const Graph *graph, const Bounds *bounds, bool *consistent)
{
	PeelCell *cells = NEW_ARRAY(PeelCell, graph->cell_count);

	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
		cells[cell].left = graph->saturated[cell] ? INT64_MAX : graph->counters[cell];
	for (uint32_t key = 0; key < graph->key_count && *consistent; key++)
	{
		bool open = bounds[key].low < bounds[key].high;

		check_interrupts_at(key);
		for (int row = 0; row < graph->depth; row++)
		{
			PeelCell *cell = &cells[graph_cells(graph, key)[row]];

			__builtin_prefetch(&cells[graph_cells(graph, key + PREFETCH_DISTANCE)[row]]);
			cell->left -= open ? 0 : bounds[key].low;
			cell->open += open;
			cell->key_sum ^= open ? key : 0;
			*consistent &= cell->left >= 0;
		}
	}
	return cells;
}

bool
peel(const Graph *graph, Bounds *bounds)
{
	bool consistent = true;
	PeelCell *cells = gather_peel_cells(graph, bounds, &consistent);
	uint32_t *ready = NEW_ARRAY(uint32_t, (size_t) graph->cell_count + 1), ready_count = 0;

	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
	{
		ready[ready_count] = cell;
		ready_count += cells[cell].open == 1;
	}
	for (uint32_t next = 0; next < ready_count && consistent; next++)
	{
		PeelCell source = cells[ready[next]];
		uint32_t key = source.key_sum;

		graph_report_at(graph, next, "peeling", 0);
		if (source.open != 1 || graph->saturated[ready[next]])
			continue;
		INVARIANT(key < graph->key_count);
		consistent = source.left >= bounds[key].low && source.left <= bounds[key].high;
		bounds[key] = (Bounds){source.left, source.left};
		for (int row = 0; row < graph->depth; row++)
		{
			uint32_t number = graph_cells(graph, key)[row];
			PeelCell *cell = &cells[number];

			cell->left -= source.left;
			cell->key_sum ^= key;
			consistent &= cell->left >= 0;
			ready[ready_count] = number;
			ready_count += --cell->open == 1;
		}
	}
	pool_free(cells);
	pool_free(ready);
	return consistent;
}

/* A sum of upper bounds that passes 64 bits stays at the largest value until this runs again. */
static bool
gather_squeeze_cells(const Graph *graph, const Bounds *bounds, SqueezeCell *cells, bool *overflowed)
{
	bool consistent = true;

	*overflowed = false;
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
		cells[cell] = (SqueezeCell){graph->saturated[cell] ? INT64_MAX : graph->counters[cell], 0};
	for (size_t key = 0; key < graph->key_count && consistent; key++)
	{
		check_interrupts_at(key);
		for (int row = 0; row < graph->depth; row++)
		{
			SqueezeCell *cell = &cells[graph_cells(graph, key)[row]];

			cell->above_lows -= bounds[key].low;
			consistent &= cell->above_lows >= 0;
			if (__builtin_add_overflow(cell->below_highs, bounds[key].high, &cell->below_highs))
			{
				cell->below_highs = UINT64_MAX;
				*overflowed = true;
			}
		}
	}
	for (uint32_t cell = 0; cell < graph->cell_count; cell++)
	{
		consistent &= cells[cell].below_highs >= (uint64_t) graph->counters[cell];
		if (cells[cell].below_highs != UINT64_MAX)
			cells[cell].below_highs -= (uint64_t) graph->counters[cell];
	}
	return consistent;
}

/* A key can rise no further than any counter has room, and fall no further than any can spare. */
static ALWAYS_INLINE bool
squeeze_key(const Graph *graph, SqueezeCell *cells, uint32_t key, Bounds *bounds, size_t *moved)
{
	const uint32_t *numbers = graph_cells(graph, key);
	uint64_t gap = (uint64_t) (bounds->high - bounds->low), rise = gap, fall = gap;

	for (int row = 0; row < graph->depth; row++)
	{
		rise = LESSER(rise, (uint64_t) cells[numbers[row]].above_lows);
		fall = LESSER(fall, cells[numbers[row]].below_highs);
	}
	if (rise == gap && fall == gap)
		return true;
	if (rise + fall < gap)
		return false;
	bounds->low += (int64_t) (gap - fall);
	bounds->high -= (int64_t) (gap - rise);
	for (int row = 0; row < graph->depth; row++)
	{
		SqueezeCell *cell = &cells[numbers[row]];

		cell->above_lows -= (int64_t) (gap - fall);
		cell->below_highs -= cell->below_highs != UINT64_MAX ? gap - rise : 0;
	}
	INVARIANT(bounds->low <= bounds->high);
	++*moved;
	return true;
}

bool
squeeze(const Graph *graph, Bounds *bounds)
{
	SqueezeCell *cells = NEW_ARRAY(SqueezeCell, graph->cell_count);
	uint32_t *open = NEW_ARRAY(uint32_t, graph->key_count), open_count = graph->key_count;
	bool consistent = true, overflowed = true;

	for (uint32_t key = 0; key < graph->key_count; key++)
		open[key] = key;
	for (int sweep = 0; sweep < MAX_SWEEPS && consistent; sweep++)
	{
		uint32_t kept = 0;
		size_t moved = 0;

		if (overflowed)
			consistent = gather_squeeze_cells(graph, bounds, cells, &overflowed);
		for (uint32_t i = 0; i < open_count && consistent; i++)
		{
			uint32_t key = open[i];

			graph_report_at(graph, i, "narrowing bounds", sweep + 1);
			consistent = squeeze_key(graph, cells, key, &bounds[key], &moved);
			open[kept] = key;
			kept += bounds[key].low < bounds[key].high;
		}
		open_count = kept;
		if (moved <= open_count / STALL_RATIO)
			break;
	}
	pool_free(cells);
	pool_free(open);
	return consistent;
}

/*
 * Each key tells each of its counters the mean and variance of its count, judged by the prior and
 * its other counters. A counter answers with what is left for the key, as a Gaussian. Near the
 * limit of what the counters can hold, the variances collapse and the counts come out exact; the
 * checksum says when.
 *
 * Crowded sketches grow overconfident and diverge, so each sweep inflates the variances by how far
 * the residuals exceed them.
 */
#include "decode/recover/belief.h"

#include "decode/recover/posterior.h"

#define MAX_SWEEPS 200
#define DAMPING 0.15
#define LEAST_VARIANCE 0.02
#define UNSETTLED_VARIANCE 0.05

/* A key that the list lacks leaves a huge residual in a few counters, which must not count for
 * more. */
#define LARGEST_SURPRISE 100.0

/* It gives up after this many sweeps in a row that fail to lower the uncertainty by this much. */
#define PATIENCE 5
#define LEAST_PROGRESS 0.01

typedef struct Message
{
	double mean;
	double variance;
} Message;

typedef struct Cell
{
	double residual; /* the counter less its keys' means */
	double variance;
	double next_variance; /* summed afresh in each sweep, since the running sum cancels badly */
} Cell;

typedef struct Belief
{
	const Graph *graph;
	const Bounds *bounds;
	DensityTable prior;
	bool may_saturate;
	double inflation;
	Cell *cells;
	uint32_t *open; /* the keys that their bounds leave unsettled */
	uint32_t open_count;
	Message *messages; /* `depth` for each of them */
	int64_t *counts;
} Belief;

/* What the counters say of one key: precisions, and means times precisions. */
typedef struct Evidence
{
	double precisions[MAX_DEPTH];
	double pulls[MAX_DEPTH];
	double precision;
	double pull;
} Evidence;

static void
tabulate_prior(DensityTable *table, const Prior *prior, double absent)
{
	double at_zero = absent / (1 - absent);

	for (int count = 0; count < TABLED_COUNTS; count++)
		table->by_count[count] = (float) (count == 0 ? at_zero : prior->density[bin_of(count)]);
	for (int index = 0; index < (int) COUNT_OF(table->by_float); index++)
	{
		double count = fmin(ldexp(1 + index % 8 / 8.0, index / 8 - 1), 0x1p62);

		table->by_float[index] =
			(float) (count < 1 ? at_zero : prior->density[bin_of((int64_t) count)]);
	}
}

/* A saturated counter says only "at least this much": match that truncation's moments. */
static void
hear_saturated(double shortfall, double spread_squared, const Message *own, double *centre,
			   double *precision)
{
	double spread = sqrt(spread_squared), margin = fmax((0.5 - shortfall) / spread, -5);

	*centre = own->mean;
	*precision = 0;
	if (margin > 3)
		return;

	double hazard = exp(-margin * margin / 2) * sqrt(2 / M_PI) / erfc(-margin * M_SQRT1_2);
	double narrowing = hazard * (hazard + margin);

	*centre += spread / (hazard + margin);
	*precision = narrowing / (spread_squared - own->variance * narrowing);
}

static ALWAYS_INLINE void
listen(const Belief *belief, int depth, uint32_t index, Evidence *evidence)
{
	const uint32_t *numbers = graph_cells(belief->graph, belief->open[index]);
	const Message *messages = belief->messages + (size_t) index * (size_t) depth;

	evidence->precision = evidence->pull = 0;
#pragma GCC unroll 4
	for (int row = 0; row < depth; row++)
	{
		const Cell *cell = &belief->cells[numbers[row]];
		double others = cell->variance - messages[row].variance;
		double variance = belief->inflation * GREATER(others, 0) + LEAST_VARIANCE;
		double centre = cell->residual + messages[row].mean, precision = 1 / variance;

		if (belief->may_saturate && belief->graph->saturated[numbers[row]])
			hear_saturated(cell->residual, variance + messages[row].variance, &messages[row],
						   &centre, &precision);
		evidence->precision += evidence->precisions[row] = precision;
		evidence->pull += evidence->pulls[row] = precision * centre;
	}
}

static ALWAYS_INLINE void
update_key(Belief *belief, int depth, uint32_t index)
{
	uint32_t key = belief->open[index];
	const uint32_t *numbers = graph_cells(belief->graph, key);
	Message *messages = belief->messages + (size_t) index * (size_t) depth;
	Bounds bounds = belief->bounds[key];
	Evidence evidence;
	double guess = 0;

	listen(belief, depth, index, &evidence);
	for (int first = 0; first < depth; first += LANES)
	{
		Gaussian lanes[LANES];

#pragma GCC unroll 4
		for (int lane = 0; lane < LANES; lane++)
		{
			int row = LESSER(first + lane, depth - 1);

			lanes[lane] = gaussian_within(evidence.precision - evidence.precisions[row],
										  evidence.pull - evidence.pulls[row], bounds);
		}

		Gaussians gaussians = gaussians_of(lanes);
		Moments moments = posterior_moments(&belief->prior, &gaussians);

#pragma GCC unroll 4
		for (int lane = 0; lane < LESSER(LANES, depth - first); lane++)
		{
			Message *message = &messages[first + lane];
			Cell *cell = &belief->cells[numbers[first + lane]];
			double mean = lanes[lane].peak + moments.mean_offset[lane],
				   shift = mean - message->mean;
			double growth = (1 - DAMPING) *
							(moments.variance[lane] - message->variance + DAMPING * shift * shift);

			message->mean += (1 - DAMPING) * shift;
			message->variance += growth;
			cell->residual -= (1 - DAMPING) * shift;
			cell->variance += growth;
			cell->next_variance += message->variance;
			guess += mean;
		}
	}
	belief->counts[key] = round_within(guess / depth, bounds);
}

static ALWAYS_INLINE void
sweep_at_depth(Belief *belief, int depth)
{
	for (uint32_t index = 0; index < belief->open_count; index++)
	{
		const uint32_t *ahead = graph_cells(belief->graph, belief->open[index + PREFETCH_DISTANCE]);

		check_interrupts_at(index);
#pragma GCC unroll 4
		for (int row = 0; row < depth; row++)
			__builtin_prefetch(&belief->cells[ahead[row]]);
		update_key(belief, depth, index);
	}
}

/* Returns the uncertainty that remains, as the counters' total spread on a logarithmic scale. */
static double
sweep(Belief *belief)
{
	const Graph *graph = belief->graph;
	double surprise = 0, unsettled = 0, uncertainty = 0;

	if (graph->depth == LANES)
		sweep_at_depth(belief, LANES);
	else
		sweep_at_depth(belief, graph->depth);
	for (uint32_t number = 0; number < graph->cell_count; number++)
	{
		Cell *cell = &belief->cells[number];

		check_interrupts_at(number);
		cell->variance = cell->next_variance;
		cell->next_variance = 0;
		if (cell->variance > UNSETTLED_VARIANCE && !graph->saturated[number])
		{
			surprise += LESSER(cell->residual * cell->residual / cell->variance, LARGEST_SURPRISE);
			uncertainty += sqrt(sqrt(cell->variance));
			unsettled++;
		}
	}
	if (unsettled > 50)
		belief->inflation = fmax(surprise / unsettled, 1);
	return uncertainty;
}

/* Starts from the prior within the bounds, widened since a key may be far heavier than most. */
static void
start_messages(Belief *belief)
{
	const Graph *graph = belief->graph;
	Message *message = belief->messages;

	for (uint32_t number = 0; number < graph->cell_count; number++)
		belief->cells[number].residual = (double) graph->counters[number];
	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Bounds bounds = belief->bounds[key];
		Message start = {(double) bounds.low, 0};

		check_interrupts_at(key);
		belief->counts[key] = bounds.low;
		if (bounds.low < bounds.high)
		{
			Gaussian lane = gaussian_within(0, 0, bounds);
			Gaussians flat = gaussians_of((Gaussian[]){lane, lane, lane, lane});
			Moments moments = posterior_moments(&belief->prior, &flat);
			double headroom = (double) (bounds.high - bounds.low) - moments.mean_offset[0];

			start.mean += moments.mean_offset[0];
			start.variance = moments.variance[0] + 0.1 * headroom * headroom;
			belief->open[belief->open_count++] = key;
		}
		for (int row = 0; row < graph->depth; row++)
		{
			belief->cells[graph_cells(graph, key)[row]].residual -= start.mean;
			belief->cells[graph_cells(graph, key)[row]].variance += start.variance;
			if (bounds.low < bounds.high)
				*message++ = start;
		}
	}
}

/* The median has the least expected absolute error. */
static void
answer_with_medians(Belief *belief)
{
	for (uint32_t first = 0; first < belief->open_count; first += LANES)
	{
		Gaussian lanes[LANES];

		check_interrupts_at(first);
		for (uint32_t lane = 0; lane < LANES; lane++)
		{
			uint32_t index = LESSER(first + lane, belief->open_count - 1);
			Evidence evidence;

			listen(belief, belief->graph->depth, index, &evidence);
			lanes[lane] = gaussian_within(evidence.precision, evidence.pull,
										  belief->bounds[belief->open[index]]);
		}

		Gaussians gaussians = gaussians_of(lanes);
		Lanes medians = posterior_medians(&belief->prior, &gaussians);

		for (uint32_t lane = 0; lane < LESSER(LANES, belief->open_count - first); lane++)
		{
			uint32_t key = belief->open[first + lane];

			belief->counts[key] =
				round_within(lanes[lane].peak + medians[lane], belief->bounds[key]);
		}
	}
}

static bool
propagate(Belief *belief)
{
	double least_uncertainty = INFINITY;

	start_messages(belief);
	for (int done = 0, idle = 0; done < MAX_SWEEPS && idle < PATIENCE; done++)
	{
		double uncertainty = sweep(belief);

		if (graph_verify(belief->graph, belief->counts))
			return true;
		idle++;
		if (uncertainty < (1 - LEAST_PROGRESS) * least_uncertainty)
		{
			least_uncertainty = uncertainty;
			idle = 0;
		}
	}
	answer_with_medians(belief);
	return graph_verify(belief->graph, belief->counts);
}

bool
belief_decode(const Graph *graph, const Bounds *bounds, const Prior *prior, double absent,
			  int64_t *counts)
{
	Belief belief = {.graph = graph, .bounds = bounds, .inflation = 1};
	size_t open_keys = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
		open_keys += bounds[key].low < bounds[key].high;
	belief.counts = counts;
	belief.may_saturate = graph->view->shape.kind->can.saturates;
	belief.cells = NEW_ARRAY(Cell, graph->cell_count);
	belief.open = NEW_ARRAY(uint32_t, open_keys + PREFETCH_DISTANCE);
	belief.messages = NEW_ARRAY(Message, open_keys * (size_t) graph->depth);
	tabulate_prior(&belief.prior, prior, absent);

	bool verified = propagate(&belief);

	pool_free(belief.cells);
	pool_free(belief.open);
	pool_free(belief.messages);
	return verified;
}

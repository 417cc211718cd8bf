/*
 * Belief propagation with Gaussian messages (Pearl, 1988; for counts that share counters, Baron,
 * Sarvotham and Baraniuk, "Bayesian Compressive Sensing via Belief Propagation", 2010).
 *
 * A counter is the sum of its keys' counts, so a key's count is the counter less the other keys'.
 * Keys and counters pass messages until their estimates agree:
 *
 * - A key's message to a counter is the mean and variance of its count, judged by its prior and its
 *   other counters. Leaving that counter out keeps its evidence from being counted twice.
 * - A counter's message to a key is a likelihood. Its mean is the counter less the other keys'
 *   means, and its variance is the sum of theirs.
 *
 * A sweep updates each open key once: each whose bounds do not meet. Near the limit of what the
 * counters can hold, the variances collapse and the counts come out exact; the checksum says when.
 *
 * The method assumes that messages are independent, which loops in the graph make untrue. Crowded
 * sketches then grow overconfident and diverge. So messages move only part of the way to their new
 * values (damping), and each sweep inflates the variances by how far the residuals exceed them.
 *
 * Invariants: a cell's residual is its counter less the means of its keys' messages, and its
 * variance is the sum of theirs. A settled key counts as its bound, with no variance. So only the
 * keys' messages are stored, and a counter's is found by taking one key's back out.
 */
#include "decode/recover/belief.h"

#include "decode/recover/posterior.h"

#define MAX_SWEEPS 200
#define DAMPING 0.15
#define LEAST_VARIANCE 0.02
#define UNSETTLED_VARIANCE 0.05

/* Fewer unsettled cells than this say too little about the inflation. */
#define LEAST_INFLATION_CELLS 50

/* Of a squared residual over its variance. A key that the list lacks leaves a few huge ones. */
#define LARGEST_MISFIT 100.0

/* It gives up after this many sweeps in a row that fail to lower the uncertainty by this much. */
#define PATIENCE 5
#define PATIENCE_WITH_OWN_PRIORS 8
#define LEAST_PROGRESS 0.01

typedef struct Message
{
	double mean;
	double variance;
} Message;

typedef struct Cell
{
	double residual;
	double variance;
	double next_variance; /* summed afresh in each sweep, since the running sum cancels badly */
} Cell;

typedef struct Belief
{
	const Graph *graph;
	const Bounds *bounds;
	const Mixture *own_priors; /* NULL if all keys share `prior` */
	DensityTable prior;
	Background background;
	bool may_saturate;
	double inflation;
	int sweeps; /* that have begun */
	Cell *cells;
	uint32_t *open; /* the keys that their bounds leave unsettled */
	uint32_t open_count;
	Message *messages; /* `depth` for each of them */
	int64_t *counts;
} Belief;

/* The messages to one key from its counters. */
typedef struct Incoming
{
	Likelihood rows[MAX_DEPTH];
	Likelihood all;
} Incoming;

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

/*
 * A saturated counter says only that the sum is at least its value, which cuts the sum's Gaussian
 * off from below. Its message is the Gaussian that would move the key's mean and variance as that
 * cut does (moment matching, as in Minka's expectation propagation, 2001).
 */
static Likelihood
saturated_counter_message(double residual, double sum_variance, Message own)
{
	double deviation = sqrt(sum_variance), margin = fmax((0.5 - residual) / deviation, -5);

	if (margin > 3) /* the sum is safely past the counter's ceiling */
		return (Likelihood){0, 0};

	double hazard = exp(-margin * margin / 2) * sqrt(2 / M_PI) / erfc(-margin * M_SQRT1_2);
	double narrowing = hazard * (hazard + margin);
	double precision = narrowing / (sum_variance - own.variance * narrowing);

	return (Likelihood){precision, precision * (own.mean + deviation / (hazard + margin))};
}

/* `sent` has the key's own message to each of its counters. */
static ALWAYS_INLINE void
gather_counter_messages(const Belief *belief, int depth, uint32_t key, const Message *sent,
						Incoming *incoming)
{
	const uint32_t *numbers = graph_cells(belief->graph, key);

	incoming->all = (Likelihood){0, 0};
#pragma GCC unroll 4
	for (int row = 0; row < depth; row++)
	{
		const Cell *cell = &belief->cells[numbers[row]];
		double others = cell->variance - sent[row].variance;
		double variance = belief->inflation * GREATER(others, 0) + LEAST_VARIANCE;
		Likelihood message = {1 / variance, 1 / variance * (cell->residual + sent[row].mean)};

		if (belief->may_saturate && belief->graph->saturated[numbers[row]])
			message =
				saturated_counter_message(cell->residual, variance + sent[row].variance, sent[row]);
		incoming->rows[row] = message;
		incoming->all.precision += message.precision;
		incoming->all.weighted_mean += message.weighted_mean;
	}
}

/* The mean and variance of the key's prior times each of four likelihoods. */
static ALWAYS_INLINE void
posterior_of(const Belief *belief, bool has_own_prior, uint32_t key, const Likelihood *lanes,
			 double *means, double *variances)
{
	Bounds bounds = belief->bounds[key];

	if (has_own_prior)
	{
		MixturePosterior posterior;

		mixture_posterior(belief->own_priors[key], bounds, lanes, &posterior);
		mixture_moments(&posterior, belief->own_priors[key].count, bounds, means, variances);
		return;
	}

	Gaussian within[LANES];

#pragma GCC unroll 4
	for (int lane = 0; lane < LANES; lane++)
		within[lane] = gaussian_within(lanes[lane], bounds);

	Gaussians gaussians = gaussians_of(within);
	Moments moments = posterior_moments(&belief->prior, &gaussians);

#pragma GCC unroll 4
	for (int lane = 0; lane < LANES; lane++)
	{
		means[lane] = within[lane].peak + moments.mean_offset[lane];
		variances[lane] = moments.variance[lane];
	}
}

/* The damped message has the moments of a mixture of the old one and the new. */
static ALWAYS_INLINE void
send_key_message(Message *message, Cell *cell, double mean, double variance)
{
	double shift = mean - message->mean;
	double growth = (1 - DAMPING) * (variance - message->variance + DAMPING * shift * shift);

	message->mean += (1 - DAMPING) * shift;
	message->variance += growth;
	cell->residual -= (1 - DAMPING) * shift;
	cell->variance += growth;
	cell->next_variance += message->variance;
}

static ALWAYS_INLINE void
update_key(Belief *belief, int depth, bool has_own_prior, uint32_t index)
{
	uint32_t key = belief->open[index];
	const uint32_t *numbers = graph_cells(belief->graph, key);
	Message *messages = belief->messages + (size_t) index * (size_t) depth;
	Incoming incoming;
	double sum_of_means = 0;

	gather_counter_messages(belief, depth, key, messages, &incoming);
	for (int first = 0; first < depth; first += LANES)
	{
		Likelihood other_rows[LANES];
		double means[LANES], variances[LANES];

#pragma GCC unroll 4
		for (int lane = 0; lane < LANES; lane++)
		{
			Likelihood left_out = incoming.rows[LESSER(first + lane, depth - 1)];

			other_rows[lane] = (Likelihood){incoming.all.precision - left_out.precision,
											incoming.all.weighted_mean - left_out.weighted_mean};
		}
		posterior_of(belief, has_own_prior, key, other_rows, means, variances);
#pragma GCC unroll 4
		for (int lane = 0; lane < LESSER(LANES, depth - first); lane++)
		{
			send_key_message(&messages[first + lane], &belief->cells[numbers[first + lane]],
							 means[lane], variances[lane]);
			sum_of_means += means[lane];
		}
	}
	belief->counts[key] = round_within(sum_of_means / depth, belief->bounds[key]);
}

static ALWAYS_INLINE void
update_keys(Belief *belief, int depth, bool has_own_priors)
{
	for (uint32_t index = 0; index < belief->open_count; index++)
	{
		const uint32_t *ahead = graph_cells(belief->graph, belief->open[index + PREFETCH_DISTANCE]);

		graph_report_at(belief->graph, index, "belief propagation", belief->sweeps);
#pragma GCC unroll 4
		for (int row = 0; row < depth; row++)
			__builtin_prefetch(&belief->cells[ahead[row]]);
		update_key(belief, depth, has_own_priors, index);
	}
}

/* Counts the keys that the list lacks as one more key of each cell, whose message never changes. */
static void
add_background(Belief *belief, double weight)
{
	const Graph *graph = belief->graph;

	for (int row = 0; row < graph->depth && belief->background.weight > 0; row++)
	{
		double width = graph->view->rows[row].width;

		for (uint32_t cell = graph->row_starts[row]; cell < graph->row_starts[row + 1]; cell++)
		{
			belief->cells[cell].residual -= weight / width;
			belief->cells[cell].variance += belief->background.squares / width;
		}
	}
}

/* Returns the uncertainty that remains: the sum of the cells' deviations, on a compressed scale. */
static double
sweep(Belief *belief)
{
	const Graph *graph = belief->graph;
	double misfit = 0, unsettled = 0, uncertainty = 0;

	/* Constant arguments give the default depth unrolled code. */
	if (graph->depth != LANES)
		update_keys(belief, graph->depth, belief->own_priors != NULL);
	else if (belief->own_priors != NULL)
		update_keys(belief, LANES, true);
	else
		update_keys(belief, LANES, false);
	for (uint32_t number = 0; number < graph->cell_count; number++)
	{
		belief->cells[number].variance = belief->cells[number].next_variance;
		belief->cells[number].next_variance = 0;
	}
	add_background(belief, 0);
	for (uint32_t number = 0; number < graph->cell_count; number++)
	{
		const Cell *cell = &belief->cells[number];

		check_interrupts_at(number);
		if (cell->variance > UNSETTLED_VARIANCE && !graph->saturated[number])
		{
			misfit += LESSER(cell->residual * cell->residual / cell->variance, LARGEST_MISFIT);
			uncertainty += sqrt(sqrt(cell->variance));
			unsettled++;
		}
	}
	if (unsettled > LEAST_INFLATION_CELLS)
		belief->inflation = fmax(misfit / unsettled, 1);
	return uncertainty;
}

/* The prior within the bounds. A shared one is widened, as a key may be far heavier than most. */
static Message
first_message(const Belief *belief, uint32_t key)
{
	const Likelihood flat[LANES] = {{0, 0}};
	double means[LANES], variances[LANES];

	posterior_of(belief, belief->own_priors != NULL, key, flat, means, variances);

	double headroom = belief->own_priors != NULL ? 0 : (double) belief->bounds[key].high - means[0];

	return (Message){means[0], variances[0] + 0.1 * headroom * headroom};
}

static void
start_messages(Belief *belief)
{
	const Graph *graph = belief->graph;
	Message *message = belief->messages;

	for (uint32_t number = 0; number < graph->cell_count; number++)
		belief->cells[number].residual = (double) graph->counters[number];
	add_background(belief, belief->background.weight);
	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Bounds bounds = belief->bounds[key];
		bool is_open = bounds.low < bounds.high;
		Message start = is_open ? first_message(belief, key) : (Message){(double) bounds.low, 0};

		graph_report_at(graph, key, "belief propagation", 0);
		INVARIANT(0 <= bounds.low && bounds.low <= bounds.high);
		belief->counts[key] = bounds.low;
		if (is_open)
			belief->open[belief->open_count++] = key;
		for (int row = 0; row < graph->depth; row++)
		{
			belief->cells[graph_cells(graph, key)[row]].residual -= start.mean;
			belief->cells[graph_cells(graph, key)[row]].variance += start.variance;
			if (is_open)
				*message++ = start;
		}
	}
}

/* Sweeps until the counts are verified, which it returns, or until the sweeps stop helping. */
static bool
propagate(Belief *belief)
{
	const Graph *graph = belief->graph;
	double least_uncertainty = INFINITY;
	int patience = belief->own_priors != NULL ? PATIENCE_WITH_OWN_PRIORS : PATIENCE;
	size_t open_keys = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
		open_keys += belief->bounds[key].low < belief->bounds[key].high;
	belief->inflation = 1;
	belief->may_saturate = graph->view->shape.kind->can.saturates;
	belief->cells = NEW_ARRAY(Cell, graph->cell_count);
	belief->open = NEW_ARRAY(uint32_t, open_keys + PREFETCH_DISTANCE);
	belief->messages = NEW_ARRAY(Message, open_keys * (size_t) graph->depth);
	start_messages(belief);
	INVARIANT(belief->open_count == open_keys);
	for (int idle = 0; belief->sweeps++ < MAX_SWEEPS && idle < patience;)
	{
		double uncertainty = sweep(belief);

		if (graph_verify(graph, belief->counts))
			return true;
		idle++;
		if (uncertainty < (1 - LEAST_PROGRESS) * least_uncertainty)
		{
			least_uncertainty = uncertainty;
			idle = 0;
		}
	}
	return false;
}

static void
release(Belief *belief)
{
	pool_free(belief->cells);
	pool_free(belief->open);
	pool_free(belief->messages);
}

static Likelihood
likelihood_of_open_key(const Belief *belief, uint32_t index)
{
	int depth = belief->graph->depth;
	Incoming incoming;

	gather_counter_messages(belief, depth, belief->open[index],
							belief->messages + (size_t) index * (size_t) depth, &incoming);
	return incoming.all;
}

static Likelihood
likelihood_of_settled_key(const Belief *belief, uint32_t key)
{
	Message sent[MAX_DEPTH];
	Incoming incoming;

	for (int row = 0; row < belief->graph->depth; row++)
		sent[row] = (Message){(double) belief->bounds[key].low, 0};
	gather_counter_messages(belief, belief->graph->depth, key, sent, &incoming);
	return incoming.all;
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

			lanes[lane] = gaussian_within(likelihood_of_open_key(belief, index),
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

bool
belief_decode(const Graph *graph, const Bounds *bounds, const Prior *prior, double absent,
			  int64_t *counts)
{
	Belief belief = {.graph = graph, .bounds = bounds};

	belief.counts = counts;
	tabulate_prior(&belief.prior, prior, absent);

	bool verified = propagate(&belief);

	if (!verified)
	{
		answer_with_medians(&belief);
		verified = graph_verify(graph, counts);
	}
	release(&belief);
	return verified;
}

bool
belief_decode_mixtures(const Graph *graph, const Bounds *bounds, const Mixture *priors,
					   Background background, int64_t *counts, Likelihood *likelihoods)
{
	Belief belief = {
		.graph = graph, .bounds = bounds, .own_priors = priors, .background = background};

	belief.counts = counts;

	bool verified = propagate(&belief);

	for (uint32_t key = 0, index = 0; key < graph->key_count && !verified; key++)
	{
		check_interrupts_at(key);
		likelihoods[key] = bounds[key].low < bounds[key].high
							   ? likelihood_of_open_key(&belief, index++)
							   : likelihood_of_settled_key(&belief, key);
	}
	release(&belief);
	return verified;
}

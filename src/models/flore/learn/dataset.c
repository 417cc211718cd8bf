/*
 * An example's features must be what decoding will see, and those depend on the counters too. So a
 * period whose counts are known is simulated: put into a small made-up sketch, and looked at from
 * the period before, or from an earlier one. Now and then its counts are shuffled among the keys,
 * which teaches the flow to let go of a past that the counters contradict.
 *
 * A period that is known only by its counters is decoded with the model so far. The posterior's
 * means become the keys' past, and a draw from it stands in for the true count. That is stochastic
 * EM (Celeux and Diebolt, 1985), which climbs the likelihood of the counters themselves.
 *
 * Invariant: whether a key is made an example depends on its past alone, never on its count, so the
 * flow learns the true conditional distribution.
 */
#include "models/flore/learn/dataset.h"

#include "models/flore/learn/simulation.h"

#define HELD_OUT_ONE_IN 10
#define SKIPPING_SHARE 0.45
#define SHUFFLED_SHARE 0.03
#define MAX_SIMULATIONS 24
#define MOST_SIMULATED_KEYS 12000

/* Few examples from each of many simulations, so that the flow cannot tell simulations apart. */
#define EXAMPLES_PER_SIMULATION 1000
#define SHARE_PER_SIMULATION 0.4

/* A key is picked in proportion to its likely error, to this power. */
#define ERROR_EMPHASIS 0.5F

/* The sum of the posterior deviations, as a share of the weight. */
#define MOST_DEVIATION_TO_LEARN 0.5

Dataset
dataset_create(size_t room, uint64_t seed)
{
	size_t held_out = room / HELD_OUT_ONE_IN + 1;

	return (Dataset){.training = {NEW_ARRAY(Example, room), 0, room},
					 .held_out = {NEW_ARRAY(Example, held_out), 0, held_out},
					 .random = random_seeded(seed)};
}

static Example *
next_example(Dataset *dataset, Fingerprint key)
{
	Examples *examples = key.check % HELD_OUT_ONE_IN == 0 ? &dataset->held_out : &dataset->training;

	return &examples->items[examples->count < examples->room
								? examples->count++
								: random_below(&dataset->random, examples->room)];
}

/* `counts` are those of the graph's keys, in its unit. */
static void
take_examples(Dataset *dataset, const CountLog *count_log, const PeriodContext *context,
			  const uint32_t *numbers, const double *counts, double wanted)
{
	const Period *period = context->period;
	uint32_t key_count = period->graph->key_count;

	if (wanted <= 0 || period->past->period_count == 0)
		return;

	float *emphases = NEW_ARRAY(float, key_count);
	double sum = 0;

	for (uint32_t key = 0; key < key_count; key++)
	{
		Lags lags;

		check_interrupts_at(key);
		lags_of(&context->scales, period->positions[key], &lags);
		sum += emphases[key] = powf(lags.level * lags.spread, ERROR_EMPHASIS);
	}
	for (uint32_t key = 0; key < key_count; key++)
	{
		bool is_new = period->positions[key] == FLORE_UNSEEN;

		/* Whether a new key occurs is up to the caller's list, so only its count is learnt. */
		check_interrupts_at(key);
		if ((is_new && counts[key] == 0) || random_share(&dataset->random) * sum >
												wanted * (is_new ? sum / key_count : emphases[key]))
			continue;

		Example *example = next_example(dataset, count_log_key(count_log, numbers[key]));

		condition_of(context, key, &example->condition);
		example->count = (float) counts[key];
	}
	pool_free(emphases);
}

static uint32_t *
positions_in(const CountLog *count_log, const uint32_t *numbers, uint32_t count, int skipped)
{
	uint32_t *positions = NEW_ARRAY(uint32_t, count);

	for (uint32_t key = 0; key < count; key++)
		positions[key] = count_log_position(count_log, numbers[key], skipped);
	return positions;
}

static void
shuffle(double *counts, uint32_t count, Random *random)
{
	for (uint32_t left = count; left > 1; left--)
	{
		size_t other = random_below(random, left);
		double last = counts[left - 1];

		counts[left - 1] = counts[other];
		counts[other] = last;
	}
}

/* A period's true counts, for every key that has been seen so far. */
typedef struct KnownPeriod
{
	uint32_t *numbers; /* in the log */
	double *counts;
	uint32_t count;
	double total;
} KnownPeriod;

/* A part of many keys serves as well as all of them. Its total stays the whole period's. */
static KnownPeriod
random_part(const KnownPeriod *whole, Random *random)
{
	KnownPeriod part = {NEW_ARRAY(uint32_t, whole->count), NEW_ARRAY(double, whole->count), 0,
						whole->total};
	double share = (double) MOST_SIMULATED_KEYS / whole->count, weight = 0;

	for (uint32_t key = 0; key < whole->count; key++)
		if (random_share(random) < share || (weight == 0 && whole->counts[key] > 0))
		{
			weight += part.counts[part.count] = whole->counts[key];
			part.numbers[part.count++] = whole->numbers[key];
		}
	return part;
}

static void
learn_from_simulation(Dataset *dataset, const CountLog *count_log, const KnownPeriod *whole,
					  double wanted)
{
	Random *random = &dataset->random;
	KnownPeriod part = random_part(whole, random);
	int most_skipped = LESSER(count_log->period_count - 1, MAX_SKIPPED_PERIODS), skipped = 0;
	bool is_verified;
	PeriodContext context;

	if (!dataset->is_plain && most_skipped > 0 && random_share(random) < SKIPPING_SHARE)
		skipped = (int) random_log_between(random, 1, most_skipped + 1);
	if (!dataset->is_plain && random_share(random) < SHUFFLED_SHARE)
		shuffle(part.counts, part.count, random);

	Simulation *simulation =
		simulation_create(simulation_plan(random), part.numbers, part.counts, part.count);
	Past past = count_log_past(count_log, skipped);
	uint32_t *positions = positions_in(count_log, part.numbers, part.count, skipped);
	Period period = period_create(simulation->graph, &past, positions, &is_verified);
	double unit = (double) simulation->graph->unit;

	period.total = part.total / unit;
	for (uint32_t key = 0; key < part.count; key++)
		part.counts[key] = round(part.counts[key] / unit);
	context_of(&period, &context);
	take_examples(dataset, count_log, &context, part.numbers, part.counts, wanted);
	period_free(&period);
	simulation_free(simulation);
	pool_free(positions);
	pool_free(part.numbers);
	pool_free(part.counts);
}

void
learn_from_counts(Dataset *dataset, const CountLog *count_log, const double *counts, double wanted)
{
	if (wanted <= 0 || count_log->period_count == 0)
		return;

	KnownPeriod whole = {NEW_ARRAY(uint32_t, count_log->keys.count),
						 NEW_ARRAY(double, count_log->keys.count), 0, 0};

	for (uint32_t key = 0; key < count_log->keys.count; key++)
		if (counts[key] > 0 || count_log->first_seen[key] > 0)
		{
			whole.total += whole.counts[whole.count] = counts[key];
			whole.numbers[whole.count++] = key;
		}

	double each = fmin(SHARE_PER_SIMULATION * whole.count, EXAMPLES_PER_SIMULATION);
	int simulations = (int) fmin(ceil(wanted / each), MAX_SIMULATIONS);

	/* A double's rounding could carry a larger total past 64 bits. */
	for (int i = 0; i < simulations && whole.total > 0 && whole.total <= 0x1p62; i++)
		learn_from_simulation(dataset, count_log, &whole, fmin(wanted / simulations, each));
	pool_free(whole.numbers);
	pool_free(whole.counts);
}

/*
 * Enters the means and uncertainties, and returns what stands in for the true counts. A sampled key
 * is entered as if it were not, since the same keys will be sampled later to judge the forecasts.
 */
static double *
enter_estimates(const CrowdedPeriod *crowded, const Period *period, const Decoding *decoding)
{
	const Graph *graph = crowded->graph;
	double *targets = NEW_ARRAY(double, graph->key_count), unit = (double) graph->unit;

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Bounds bounds = period->bounds[key];
		uint32_t number = crowded->numbers[key];
		int64_t draw = decoding->is_verified ? decoding->counts[key] : bounds.low;
		double mean = (double) draw, offset = (double) period_offset(period, key);

		check_interrupts_at(key);
		if (decoding->estimates != NULL &&
			(bounds.low < bounds.high || decoding->estimates[key].deviation > 0))
		{
			const Estimate *estimate = &decoding->estimates[key];
			double least = (double) graph->bounds[key].low;

			mean = fmin(fmax(least + estimate->mean, 0), (double) graph->bounds[key].high);
			draw = round_within(least + estimate->draw, bounds);
			crowded->uncertainties[number] = (float) (estimate->deviation / (mean + offset + 0.5));
		}
		crowded->counts[number] += mean * unit;
		targets[key] =
			crowded->truth != NULL ? round(crowded->truth[number] / unit) : (double) draw + offset;
	}
	return targets;
}

/* Draws from a wide posterior are mostly the flow's own prior, and tuning on them makes it worse.
 */
static bool
has_close_estimates(const Period *period, const Decoding *decoding)
{
	const Graph *graph = period->graph;
	double deviation = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
		deviation += decoding->estimates[key].deviation;
	return deviation * (double) graph->unit <=
		   MOST_DEVIATION_TO_LEARN * (double) graph->view->total;
}

bool
learn_from_counters(Dataset *dataset, const CountLog *count_log, const Forecaster *forecaster,
					const CrowdedPeriod *crowded, double wanted)
{
	const Graph *graph = crowded->graph;
	Past past = count_log_past(count_log, 0);
	uint32_t *positions = positions_in(count_log, crowded->numbers, graph->key_count, 0);
	bool is_settled;
	Period period = period_create(graph, &past, positions, &is_settled);
	Decoding decoding = {.counts = NULL};
	PeriodContext context;

	if (!is_settled)
	{
		context_of(&period, &context);
		decoding = decode_period(forecaster, &context, crowded->population);
	}

	double *targets = enter_estimates(crowded, &period, &decoding);
	bool is_exact = is_settled || decoding.is_verified;

	if (!is_exact &&
		(crowded->truth != NULL || dataset->is_plain || has_close_estimates(&period, &decoding)))
		take_examples(dataset, count_log, &context, crowded->numbers, targets, wanted);
	decoding_free(&decoding);
	period_free(&period);
	pool_free(positions);
	pool_free(targets);
	return is_exact;
}

/*
 * The counters can be shared out only among all the keys that are in them. Where the caller's list
 * lacks some, the model lends the keys that it remembers, so even one key gets the joint answer.
 * Whatever is still lacking is background noise, whose size the sample tells.
 */
#include "models/flore/decode/solve.h"

#include "decode/recover/em.h"
#include "decode/recover/joint.h"

/* With no sample, a list is taken to lack keys if they had this share of the latest period. */
#define LEAST_LACKING_SHARE 0.3

#define EM_STEPS_FROM_PAST 5
#define EM_SHARE_PER_LOST_SHARE 1.5
#define MOST_EM_SHARE 0.65
#define MOST_BACKGROUND_FOR_EM 0.1

static void
consult_sample(Period *period)
{
	const Graph *graph = period->graph;
	const Sample *sample = &graph->view->sample;
	bool *is_listed = NEW_ARRAY(bool, sample->table.count + 1);
	uint32_t *sampled = NEW_ARRAY(uint32_t, graph->key_count);
	int64_t known;

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Fingerprint hash = {.hash = graph->keys[key].hash};

		check_interrupts_at(key);
		if (!sample_lookup(sample, hash.hash, &known))
			continue;
		sampled[period->sampled_count++] = key;
		if (known > 0)
			is_listed[key_table_find(&sample->table, hash) - sample->table.entries] = true;
	}
	FOR_EACH_ENTRY (entry, &sample->table)
		if (!is_listed[entry - sample->table.entries])
		{
			double count = (double) entry->count / (double) graph->unit;

			period->background.weight += count / sample_rate(sample);
			period->background.squares += count * count / sample_rate(sample);
		}
	period->background.weight =
		fmin(period->background.weight, (double) graph->view->total / (double) graph->unit);
	period->sampled = sampled;
	pool_free(is_listed);
}

static int64_t *
offsets_of(const Graph *graph)
{
	if (graph->view->whole_total == graph->view->total)
		return NULL;

	int64_t *offsets = NEW_ARRAY(int64_t, graph->key_count);

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		offsets[key] = view_held_back(graph->view, graph->keys[key].hash) / graph->unit;
	}
	return offsets;
}

Period
period_create(const Graph *graph, const Past *past, const uint32_t *positions, bool *is_verified)
{
	Period period = {.graph = graph,
					 .total = (double) graph->view->whole_total / (double) graph->unit,
					 .past = past,
					 .positions = positions,
					 .offsets = offsets_of(graph)};
	Bounds *bounds = bounds_with_sample(graph);
	int64_t *counts = NEW_ARRAY(int64_t, graph->key_count);

	consult_sample(&period);

	bool may_be_complete = graph->reaches_total && period.background.weight == 0;
	Outcome outcome = may_be_complete ? solve_by_bounds(graph, bounds, counts) : OUTCOME_UNSOLVED;

	if (outcome == OUTCOME_LACKS_KEYS)
	{
		pool_free(bounds);
		bounds = bounds_with_sample(graph);
	}
	pool_free(counts);
	period.bounds = bounds;
	*is_verified = outcome == OUTCOME_VERIFIED;
	return period;
}

void
period_free(Period *period)
{
	pool_free(period->bounds);
	pool_free(period->offsets);
	pool_free(period->sampled);
}

static uint32_t *
find_positions(const Graph *graph, const FloreKeys *known)
{
	uint32_t *positions = NEW_ARRAY(uint32_t, graph->key_count);

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		if (key + 2 * PREFETCH_DISTANCE < graph->key_count)
			__builtin_prefetch(flore_slot(known, graph->keys[key + 2 * PREFETCH_DISTANCE].hash));
		positions[key] = flore_position(known, graph->keys[key].hash);
	}
	return positions;
}

static bool
lacks_keys(const Graph *graph, const Past *past, const bool *is_listed)
{
	Coverage coverage = coverage_of(&graph->view->sample, graph->keys, graph->key_count);
	double left_out = 0;

	if (coverage.sampled > 0 || !graph->reaches_total)
		return coverage.found < coverage.sampled || !graph->reaches_total;
	for (uint32_t position = 0; position < past->row_count; position++)
	{
		float counts[PAST_PERIODS];

		check_interrupts_at(position);
		past_counts(past, is_listed[position] ? FLORE_UNSEEN : position, counts);
		left_out += counts[0];
	}
	return left_out > LEAST_LACKING_SHARE * past->totals[0];
}

/* The graph's own keys come first. Returns NULL if it needs no others, or there are none. */
static Graph *
graph_with_remembered_keys(const Graph *graph, const Memory *memory, const uint32_t *positions)
{
	uint32_t row_count = memory->past.row_count;
	bool *is_listed = NEW_ARRAY(bool, row_count);
	size_t added = 0;

	for (uint32_t key = 0; key < graph->key_count; key++)
		if (positions[key] < row_count)
			is_listed[positions[key]] = true;
	if (!lacks_keys(graph, &memory->past, is_listed))
		return NULL;

	Fingerprint *keys = NEW_ARRAY(Fingerprint, (size_t) graph->key_count + row_count);

	memcpy(keys, graph->keys, graph->key_count * sizeof(Fingerprint));
	for (uint32_t position = 0; position < row_count; position++)
		if (!is_listed[position])
			keys[graph->key_count + added++] = flore_key(&memory->keys, position);
	added = view_select_keys(graph->view->whole, keys + graph->key_count, added);
	return added > 0 ? graph_create(graph->view, keys, graph->key_count + (uint32_t) added) : NULL;
}

/*
 * Where counters are very crowded, belief propagation takes much of their weight for noise, and its
 * means add up to far less than the total. EM from the keys' past loses no weight, so it is blended
 * in as far as weight was lost.
 */
static void
blend_with_em(const PeriodContext *context, Decoding *decoding)
{
	const Period *period = context->period;
	const Graph *graph = period->graph;
	double total = (double) graph->view->total / (double) graph->unit;

	if (context->period_fit.explained <= LEAST_EXPLAINED ||
		period->background.weight > MOST_BACKGROUND_FOR_EM * total)
		return;

	double *counts = NEW_ARRAY(double, graph->key_count), found = period->background.weight;

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Lags lags;

		check_interrupts_at(key);
		lags_of(&context->scales, period->positions[key], &lags);
		counts[key] = fmax(weigh_lags(context->period_fit.weights, lags.counts) -
							   (double) period_offset(period, key),
						   0.5);
		found += (double) graph->bounds[key].low + decoding->estimates[key].mean;
	}
	em_refine(graph, counts, EM_STEPS_FROM_PAST, EM_EVERY_STEP);

	double share = CLAMP(EM_SHARE_PER_LOST_SHARE * (1 - found / total), 0, MOST_EM_SHARE);

	for (uint32_t key = 0; key < graph->key_count; key++)
		decoding->counts[key] = round_within(
			share * counts[key] + (1 - share) * (double) decoding->counts[key], graph->bounds[key]);
	pool_free(counts);
}

Outcome
flore_solve_by_past(const Graph *graph, const Model *model, int64_t *counts)
{
	Memory memory = memory_open(model);
	Forecaster *forecaster = forecaster_create(model);
	uint32_t asked = graph->key_count;

	if (asked == 0 || graph->view->total < graph->unit)
		return OUTCOME_UNSOLVED;

	if (memory.keys.count == 0)
		notify(format_text("model \"%s\" knows no key's past", model->name),
			   "So it does no better than the method \"belief\".",
			   "Train one with sketch_train('name', 'flore', ARRAY(SELECT sketch FROM history)), "
			   "and pass model => 'name'.");

	uint32_t *positions = find_positions(graph, &memory.keys);
	const Graph *longer = graph_with_remembered_keys(graph, &memory, positions);
	bool is_verified;
	Period period = longer != NULL
						? period_create(longer, &memory.past, find_positions(longer, &memory.keys),
										&is_verified)
						: period_create(graph, &memory.past, positions, &is_verified);
	Outcome outcome = OUTCOME_VERIFIED;

	for (uint32_t key = 0; key < asked; key++)
		counts[key] = period.bounds[key].low;
	if (!is_verified)
	{
		PeriodContext context;

		context_of(&period, &context);

		Decoding decoding = decode_period(forecaster, &context, prior_of(graph->view));

		if (!decoding.is_verified && model_find_tensor(model, FLORE_EM_TENSOR) != NULL)
			blend_with_em(&context, &decoding);
		memcpy(counts, decoding.counts, asked * sizeof(int64_t));
		if (!decoding.is_verified)
			outcome = decoding.follows_past ? OUTCOME_FORESEEN : OUTCOME_UNFORESEEN;
		decoding_free(&decoding);
	}
	period_free(&period);
	forecaster_free(forecaster);
	return outcome;
}

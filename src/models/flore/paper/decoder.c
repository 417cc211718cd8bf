/*
 * Runs the network once for each segment of the model's keys. The paper stops there. A code of 128
 * values cannot carry news of each key, so a few EM steps then bring the answer into line with the
 * counters at hand.
 *
 * The paper rounds answers up, which adds half a count to every key. These are rounded to the
 * nearest count within the key's bounds.
 */
#include "models/flore/paper/decoder.h"

#include "decode/recover/em.h"
#include "util/select.h"

#define SEGMENTS_AT_ONCE 32
#define NOISE_SEED 0
#define NOISE_SAMPLE 1024
#define NOTABLE_EXCESS 1.25

/* With less of the weight than this, the list's keys would soak up what belongs to the others. */
#define LEAST_REFINED_SHARE 0.25

/* The counters' code and one draw of noise, which all the segments share. */
static void
find_latent(Tape *tape, const FloreNetwork *flow, const float *inputs, float *latent)
{
	Node *code =
		nn_network(tape, &flow->counter_encoder, tape_constant(tape, 1, FLORE_INPUTS, inputs));
	Random random = random_seeded(NOISE_SEED);

	memcpy(latent, code->values, FLORE_CODE * sizeof(float));
	for (int i = FLORE_CODE; i < FLORE_LATENT; i++)
		latent[i] = (float) random_normal(&random);
}

float *
flore_predict_from(const FloreModel *model, const float *inputs, double scale, double total)
{
	int segment_count = flore_segment_count(model->keys.count);
	float *weights = NEW_ARRAY(float, (size_t) segment_count *FLORE_SEGMENT);
	float latent[FLORE_LATENT];
	Tape *tape = tape_create();

	tape_record(tape, false);
	find_latent(tape, model->flow, inputs, latent);
	for (int first = 0; first < segment_count; first += SEGMENTS_AT_ONCE)
	{
		int rows = LESSER(SEGMENTS_AT_ONCE, segment_count - first), segments[SEGMENTS_AT_ONCE];
		size_t offset = (size_t) first * FLORE_SEGMENT;

		tape_reset(tape);

		Node *latents = tape_constant(tape, rows, FLORE_LATENT, NULL);
		Node *expected = tape_constant(tape, rows, FLORE_SEGMENT, NULL);

		for (int row = 0; row < rows; row++)
		{
			segments[row] = first + row;
			memcpy(node_row(latents, row), latent, sizeof(latent));
		}
		add_scaled(expected->values, model->levels + offset, (float) (total / scale),
				   node_size(expected));

		Node *shares = flore_generate(tape, model->flow, latents,
									  flore_condition(tape, model->flow, segments, rows), expected);

		add_scaled(weights + offset, shares->values, (float) scale, node_size(shares));
	}
	tape_free(tape);
	return weights;
}

float *
flore_predict(const FloreModel *model, const View *light)
{
	double *counters = flore_counters(light);
	double scale = flore_scale(counters, light->shape.depth, light->rows[0].width);
	float inputs[FLORE_INPUTS];

	flore_inputs(counters, (size_t) light->shape.depth * light->rows[0].width, scale, inputs);
	pool_free(counters);
	return flore_predict_from(model, inputs, scale, (double) light->total);
}

/* What nine counters in ten stay within. */
static double
high_noise(const Graph *graph)
{
	const CounterRow *row = &graph->view->rows[0];
	size_t count = LESSER(row->width, NOISE_SAMPLE);
	uint64_t sample[NOISE_SAMPLE];

	for (uint32_t column = 0; column < count; column++)
		sample[column] = (uint64_t) counter_at(row, column);
	return (double) select_rank(sample, count, count * 9 / 10) / (double) graph->unit;
}

/*
 * EM multiplies, so it never lifts a count from 0 and is slow to lift one far. A key whose counters
 * all stand out has grown, whatever its history says.
 */
void
flore_prepare_start(const Graph *graph, double *counts)
{
	double noise = high_noise(graph);

	for (size_t key = 0; key < graph->key_count; key++)
	{
		double high = (double) graph->bounds[key].high, least = GREATER(high - noise, 1);
		double count = GREATER(counts[key], least);

		check_interrupts_at(key);
		counts[key] = LESSER(count, high);
	}
}

/* Scales down the unseen keys' upper bounds, carrying what rounding leaves from key to key. */
static void
keep_within_total(const Graph *graph, const bool *unseen, int64_t *counts)
{
	double left = (double) graph->view->total / (double) graph->unit, claimed = 0, carried = 0;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		left -= (double) (unseen[key] ? graph->bounds[key].low : counts[key]);
		claimed += unseen[key] ? (double) (counts[key] - graph->bounds[key].low) : 0;
	}
	left = fmax(left, 0);
	for (size_t key = 0; key < graph->key_count && claimed > left; key++)
	{
		Bounds bounds = graph->bounds[key];

		if (!unseen[key])
			continue;
		carried += (double) bounds.low + (double) (counts[key] - bounds.low) * left / claimed;
		counts[key] = round_within(carried, bounds);
		carried -= (double) counts[key];
	}
}

/* A stored model keeps its answers, even these. */
static void
report_excess(const Graph *graph, const Model *model, const int64_t *counts)
{
	double sum = 0, total = (double) graph->view->total;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		check_interrupts_at(key);
		sum += (double) counts[key] * (double) graph->unit;
	}
	if (sum > NOTABLE_EXCESS * total)
		notify(format_text("counts of model \"%s\" add up to %.0f more than the sketch's total",
						   model->name, sum - total),
			   "It gives each key that it has not seen the Count-Min's answer, an upper bound.",
			   "Train the model again, without the option estimate_unseen=off.");
}

Outcome
flore_solve_by_paper(const Graph *graph, const Model *model, int64_t *counts)
{
	FloreModel opened = flore_open(model);
	float *weights = flore_predict(&opened, graph->view);
	double *estimates = NEW_ARRAY(double, graph->key_count);
	bool *unseen = NEW_ARRAY(bool, graph->key_count);
	double predicted = 0, per_unit = 1 / (double) graph->unit;

	for (size_t key = 0; key < graph->key_count; key++)
	{
		uint32_t position = flore_position(&opened.keys, graph->keys[key].hash);

		check_interrupts_at(key);
		if (key + 2 * PREFETCH_DISTANCE < graph->key_count)
			__builtin_prefetch(
				flore_slot(&opened.keys, graph->keys[key + 2 * PREFETCH_DISTANCE].hash));
		unseen[key] = position == FLORE_UNSEEN;
		estimates[key] = unseen[key] ? 0 : weights[position] * per_unit;
		predicted += estimates[key];
	}

	bool is_short_list = !graph->reaches_total &&
						 predicted < LEAST_REFINED_SHARE * (double) graph->view->total * per_unit;
	bool refines = opened.settings.refinement > 0 && !is_short_list;

	if (refines)
	{
		flore_prepare_start(graph, estimates);
		em_refine(graph, estimates, opened.settings.refinement, EM_EVERY_STEP);
	}

	bool falls_back = !refines || opened.settings.unseen == UNSEEN_BY_MIN;

	for (size_t key = 0; key < graph->key_count; key++)
		counts[key] = unseen[key] && falls_back ? graph->bounds[key].high
												: round_within(estimates[key], graph->bounds[key]);
	if (opened.settings.unseen != UNSEEN_WITHIN_TOTAL)
		report_excess(graph, model, counts);
	else if (falls_back)
		keep_within_total(graph, unseen, counts);
	pool_free(weights);
	pool_free(estimates);
	pool_free(unseen);
	return OUTCOME_UNSOLVED;
}

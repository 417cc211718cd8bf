/*
 * The losses of the paper's Algorithm 1. Counts are measured in the snapshot's typical count, so
 * that snapshots of any size weigh the same, and compared by their square roots, so that the
 * heaviest few keys do not drown the rest.
 */
#include "models/flore/paper/losses.h"

/* Keeps a root's slope gentle at 0. */
#define ROOT_OFFSET 0.01F
#define AUTOENCODER_WEIGHT 0.01F

static const float loss_weights[LOSS_COUNT] = {
	[LOSS_CONSISTENCY] = 1,		  [LOSS_RECONSTRUCTION] = 0.5F, [LOSS_INVERTIBILITY] = 0.001F,
	[LOSS_ORTHOGONALITY] = 0.01F, [LOSS_SPARSITY] = 0.01F,
};

static const float kernel_widths[] = {0.05F, 0.2F, 0.9F};

typedef struct Step
{
	Tape *tape;
	const FloreNetwork *flow;
	const Batch *batch;
	int rows;
	Random random;
	Node *condition;
	Node *expected;		  /* from the levels, in shares of the scale */
	Node *to_typical;	  /* turns such shares into typical counts; 0 for an absent key */
	Node *targets;		  /* in typical counts */
	Node *expected_roots; /* of typical counts */
} Step;

static void
fill_rows(Step *step)
{
	const Batch *batch = step->batch;

	step->expected = tape_constant(step->tape, step->rows, FLORE_SEGMENT, NULL);
	step->to_typical = tape_constant(step->tape, step->rows, FLORE_SEGMENT, NULL);
	step->targets = tape_constant(step->tape, step->rows, FLORE_SEGMENT, NULL);
	for (int row = 0; row < step->rows; row++)
	{
		const Snapshot *snapshot = batch->snapshots[row / batch->run];
		size_t first = (size_t) batch->segments[row] * FLORE_SEGMENT;
		float per_typical = (float) (1 / snapshot->typical);

		add_scaled(node_row(step->expected, row), batch->levels + first,
				   (float) (snapshot->total / snapshot->scale), FLORE_SEGMENT);
		for (size_t i = 0; i < FLORE_SEGMENT; i++)
		{
			if (snapshot->targets[first + i] == ABSENT_KEY)
				continue;
			node_row(step->to_typical, row)[i] = (float) snapshot->scale * per_typical;
			node_row(step->targets, row)[i] =
				from_short_float(snapshot->targets[first + i]) * per_typical;
		}
	}
}

static Node *
roots(Tape *tape, Node *counts)
{
	return nn_apply(tape, nn_scale(tape, counts, 1, ROOT_OFFSET), NN_SQRT);
}

static Node *
mean_square_difference(Tape *tape, Node *left, Node *right)
{
	Node *difference = nn_subtract(tape, left, right);

	return nn_mean(tape, nn_multiply(tape, difference, difference));
}

static Node *
counter_inputs(const Step *step, bool of_targets)
{
	Node *inputs = tape_constant(step->tape, step->batch->snapshot_count, FLORE_INPUTS, NULL);

	for (int i = 0; i < inputs->rows; i++)
	{
		const Snapshot *snapshot = step->batch->snapshots[i];

		memcpy(node_row(inputs, i), of_targets ? snapshot->target_inputs : snapshot->inputs,
			   sizeof(snapshot->inputs));
	}
	return inputs;
}

/* Each row's counter code, beside fresh noise. */
static Node *
latent_of(Step *step, Node *inputs)
{
	Tape *tape = step->tape;
	Node *codes = nn_network(tape, &step->flow->counter_encoder, inputs);
	Node *noise = tape_constant(tape, step->rows, FLORE_NOISE, NULL);
	int *owners = TAPE_ARRAY(tape, int, step->rows);

	for (int row = 0; row < step->rows; row++)
		owners[row] = row / step->batch->run;
	for (size_t i = 0; i < node_size(noise); i++)
		noise->values[i] = (float) random_normal(&step->random);
	return nn_join_columns(tape, nn_gather_rows(tape, codes, owners, step->rows), noise);
}

/* In typical counts. */
static Node *
generate(const Step *step, Node *latent)
{
	return nn_multiply(
		step->tape, flore_generate(step->tape, step->flow, latent, step->condition, step->expected),
		step->to_typical);
}

/* The way back, from the roots of typical counts to a counter code and noise. */
static Node *
infer(const Step *step, Node *count_roots)
{
	Node *code = nn_network(step->tape, &step->flow->count_encoder,
							nn_subtract(step->tape, count_roots, step->expected_roots));

	return flore_inverse(step->tape, step->flow, code, step->condition);
}

/* Adds each key's value to its counters; or backward, the counters' gradients to each key's. */
static void
project(const Batch *batch, const Node *counts, const Node *counters, bool backward)
{
	const Snapshots *all = batch->all;

	for (int row = 0; row < counts->rows; row++)
	{
		size_t first = (size_t) batch->segments[row] * FLORE_SEGMENT;
		size_t length = LESSER(FLORE_SEGMENT, all->key_count - first);
		float *keys = backward ? gradient_row(counts, row) : node_row(counts, row);
		float *cells = backward ? gradient_row(counters, row / batch->run)
								: node_row(counters, row / batch->run);

		for (int layer = 0; layer < all->depth; layer++, cells += all->checked_width)
			for (size_t i = 0; i < length; i++)
			{
				uint32_t column = column_of(all->keys[first + i].hash, layer, all->width);

				if (column >= all->checked_width)
					continue;
				if (backward)
					keys[i] += cells[column];
				else
					cells[column] += keys[i];
			}
	}
}

static void
project_backward(const Node *node)
{
	project(node->context, node->inputs[0], node, true);
}

/*
 * How far the counters of the generated counts are from the true ones. Segments outside the batch
 * stand in with their targets, so a step's memory does not grow with the number of keys.
 */
static Node *
counter_misfit(const Step *step, Node *counts)
{
	Tape *tape = step->tape;
	const Batch *batch = step->batch;
	Node *changes = nn_subtract(tape, counts, step->targets);
	Node *misfit =
		tape_node(tape, batch->snapshot_count, (int) batch->all->checked_width * batch->all->depth,
				  project_backward, changes, NULL, NULL);
	Node *weights = tape_constant(tape, misfit->rows, 1, NULL);
	double unsampled = (double) batch->all->width / batch->all->checked_width;

	misfit->context = batch;
	for (int i = 0; i < misfit->rows; i++)
	{
		double length = batch->snapshots[i]->length;

		memcpy(node_row(misfit, i), batch->snapshots[i]->misfit,
			   (size_t) misfit->columns * sizeof(float));
		weights->values[i] = (float) (unsampled / (length * length * batch->all->depth));
	}
	project(batch, changes, misfit, false);

	Node *squares = nn_reduce_columns(tape, nn_multiply(tape, misfit, misfit), NN_SUM);

	return nn_mean(tape, nn_multiply(tape, squares, weights));
}

/* The counters must also come back from the generated counts through the network's own inverse. */
static Node *
consistency(const Step *step, Node *counts, Node *inferred, Node *inputs)
{
	Tape *tape = step->tape;
	Node *codes = nn_reduce_rows(tape, nn_slice_columns(tape, inferred, 0, FLORE_CODE),
								 step->batch->run, NN_MEAN);
	Node *decoded = nn_network(tape, &step->flow->counter_decoder, codes);

	return nn_add(
		tape, counter_misfit(step, counts),
		nn_scale(tape, mean_square_difference(tape, decoded, inputs), AUTOENCODER_WEIGHT, 0));
}

/* Weights for a mean over the pairs of different rows. */
static Node *
pair_weights(Tape *tape, int rows)
{
	Node *weights = tape_constant(tape, rows, rows, NULL);

	for (int i = 0; i < rows; i++)
		for (int j = 0; j < rows; j++)
			node_row(weights, i)[j] = i != j ? 1 / (float) (rows * (rows - 1)) : 0;
	return weights;
}

/* The mean over those pairs of a sum of inverse quadratic kernels. */
static Node *
mean_kernel(Tape *tape, Node *left, Node *right)
{
	Node *left_squares = nn_reduce_columns(tape, nn_multiply(tape, left, left), NN_MEAN);
	Node *right_squares = nn_reduce_columns(tape, nn_multiply(tape, right, right), NN_MEAN);
	Node *products =
		nn_scale(tape, nn_matmul_right_transposed(tape, left, right), -2.0F / FLORE_LATENT, 0);
	Node *distances =
		nn_add(tape, nn_add(tape, products, left_squares), nn_transpose(tape, right_squares));
	Node *sum = tape_scalar(tape, 0);

	for (size_t i = 0; i < COUNT_OF(kernel_widths); i++)
	{
		float square = kernel_widths[i] * kernel_widths[i];
		Node *kernel =
			nn_divide(tape, tape_scalar(tape, square), nn_scale(tape, distances, 1, square));

		sum = nn_add(tape, sum, kernel);
	}
	return nn_sum(tape, nn_multiply(tape, sum, pair_weights(tape, left->rows)));
}

/* The unbiased maximum mean discrepancy (Gretton and others, 2012) between two sets of rows. */
static Node *
discrepancy(Tape *tape, Node *left, Node *right)
{
	Node *within = nn_add(tape, mean_kernel(tape, left, left), mean_kernel(tape, right, right));

	return nn_add(tape, within, nn_scale(tape, mean_kernel(tape, left, right), -2, 0));
}

Node *
flore_losses(Tape *tape, const FloreNetwork *flow, const Batch *batch, Node *losses[LOSS_COUNT])
{
	Step step = {.tape = tape,
				 .flow = flow,
				 .batch = batch,
				 .rows = batch->snapshot_count * batch->run,
				 .random = random_seeded(batch->noise_seed)};

	fill_rows(&step);
	step.condition = flore_condition(tape, flow, batch->segments, step.rows);
	step.expected_roots = roots(tape, nn_multiply(tape, step.expected, step.to_typical));

	Node *inputs = counter_inputs(&step, false), *latent = latent_of(&step, inputs);
	Node *counts = generate(&step, latent), *inferred = infer(&step, roots(tape, counts));
	Node *target_roots = roots(tape, step.targets);
	Node *reconstructed = generate(&step, latent_of(&step, counter_inputs(&step, true)));
	Node *round_trip = generate(&step, infer(&step, target_roots));
	Node *sum = tape_scalar(tape, 0);

	losses[LOSS_CONSISTENCY] = consistency(&step, counts, inferred, inputs);
	losses[LOSS_RECONSTRUCTION] =
		mean_square_difference(tape, roots(tape, reconstructed), target_roots);
	losses[LOSS_INVERTIBILITY] =
		mean_square_difference(tape, roots(tape, round_trip), target_roots);
	losses[LOSS_ORTHOGONALITY] = discrepancy(tape, latent, inferred);
	losses[LOSS_SPARSITY] = nn_mean(tape, counts);
	for (int i = 0; i < LOSS_COUNT; i++)
		sum = nn_add(tape, sum, nn_scale(tape, losses[i], loss_weights[i], 0));
	return sum;
}

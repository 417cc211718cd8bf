/*
 * The networks' shapes, the affine coupling blocks (Dinh and others, 2016), and the two operations
 * that take most of a decode besides the products, in a form that the compiler widens.
 */
#include "models/flore/paper/network.h"

#include "util/vector.h"

#define HALF (FLORE_LATENT / 2)
#define CONDITION 32
#define COUPLING_HIDDEN 64
#define INPUT_GAIN 4

/* A coupling stretches by at most e to this power, which keeps its inverse precise. */
#define LOG_STRETCH_LIMIT 2.0F
#define SHIFT_LIMIT 20.0F
#define GREATEST_EXPECTED 0.999F

static const NetworkSpec counter_encoder = {
	"counter_encoder", {FLORE_INPUTS, FLORE_CODE, FLORE_CODE}, NN_RELU, NN_TANH};
static const NetworkSpec counter_decoder = {
	"counter_decoder", {FLORE_CODE, FLORE_CODE, FLORE_INPUTS}, NN_RELU, NN_IDENTITY};
static const NetworkSpec count_encoder = {
	"count_encoder", {FLORE_SEGMENT, FLORE_LATENT, FLORE_LATENT}, NN_RELU, NN_IDENTITY};
static const NetworkSpec count_decoder = {
	"count_decoder", {FLORE_LATENT, FLORE_LATENT, FLORE_SEGMENT}, NN_RELU, NN_IDENTITY};
static const NetworkSpec conditioner = {"conditioner", {CONDITION, CONDITION}, NN_RELU, NN_TANH};

static NetworkSpec
coupling_spec(int block, int side)
{
	return (NetworkSpec){format_text("coupling_%d_%d", block, side),
						 {HALF + CONDITION, COUPLING_HIDDEN, 2 * HALF},
						 NN_RELU,
						 NN_IDENTITY};
}

static const Tensor *
last_weights(const Network *network)
{
	return network->layers[network->layer_count - 1].weights;
}

void
flore_create(Model *model, Random *random)
{
	Network decoder = network_create(model, &count_decoder, random);

	tensor_fill(last_weights(&decoder), 0);
	network_create(model, &count_encoder, random);
	network_create(model, &counter_encoder, random);
	network_create(model, &counter_decoder, random);
	network_create(model, &conditioner, random);
	for (int i = 0; i < 2 * FLORE_BLOCKS; i++)
	{
		NetworkSpec spec = coupling_spec(i / 2, i % 2);
		Network side = network_create(model, &spec, random);

		tensor_fill_normal(last_weights(&side), 0.02, random);
	}
}

void
flore_grow(Model *model, int segment_count, Random *random)
{
	const Tensor *found = model_find_tensor(model, FLORE_SEGMENTS_TENSOR);
	Tensor before = found != NULL ? *found : (Tensor){0};
	Tensor *after = model_set_tensor(model, FLORE_SEGMENTS_TENSOR, segment_count, CONDITION);

	tensor_fill_normal(after, 1, random);
	if (before.values != NULL)
		memcpy(after->values, before.values,
			   LESSER(tensor_size(&before), tensor_size(after)) * sizeof(float));
}

/* Stored models depend on these permutations. */
static void
fill_permutations(CouplingBlock *block, int number)
{
	Random random = random_seeded((uint64_t) number);

	for (int i = 0; i < FLORE_LATENT; i++)
	{
		int other = (int) random_below(&random, (uint64_t) i + 1);

		block->shuffle[i] = block->shuffle[other];
		block->shuffle[other] = i;
	}
	for (int i = 0; i < FLORE_LATENT; i++)
		block->unshuffle[block->shuffle[i]] = i;
}

FloreNetwork *
flore_network_of(const Model *model, int segment_count)
{
	FloreNetwork *flow = NEW(FloreNetwork);

	flow->counter_encoder = network_of(model, &counter_encoder);
	flow->counter_decoder = network_of(model, &counter_decoder);
	flow->count_encoder = network_of(model, &count_encoder);
	flow->count_decoder = network_of(model, &count_decoder);
	flow->conditioner = network_of(model, &conditioner);
	flow->segments = model_tensor(model, FLORE_SEGMENTS_TENSOR, segment_count, CONDITION);
	for (int block = 0; block < FLORE_BLOCKS; block++)
	{
		fill_permutations(&flow->blocks[block], block);
		for (int side = 0; side < 2; side++)
		{
			NetworkSpec spec = coupling_spec(block, side);

			flow->blocks[block].sides[side] = network_of(model, &spec);
		}
	}
	return flow;
}

double *
flore_counters(const View *light)
{
	uint32_t width = light->rows[0].width;
	double *counters = NEW_ARRAY(double, (size_t) light->shape.depth *width);

	for (int row = 0; row < light->shape.depth; row++)
	{
		check_interrupts();
		for (uint32_t column = 0; column < width; column++)
			counters[(size_t) row * width + column] =
				(double) counter_at(&light->rows[row], column);
	}
	return counters;
}

double
flore_scale(const double *counters, int depth, uint32_t width)
{
	double scale = INFINITY;

	for (int row = 0; row < depth; row++, counters += width)
	{
		double greatest = 1;

		for (uint32_t column = 0; column < width; column++)
			greatest = GREATER(greatest, counters[column]);
		scale = LESSER(scale, greatest);
	}
	return scale;
}

void
flore_inputs(const double *counters, size_t count, double scale, float *inputs)
{
	double mean = 0;

	for (size_t input = 0; input < FLORE_INPUTS; input++)
	{
		size_t first = input * count / FLORE_INPUTS;
		size_t end = GREATER((input + 1) * count / FLORE_INPUTS, first + 1);
		double sum = 0;

		for (size_t i = first; i < end; i++)
			sum += counters[i];
		inputs[input] = (float) (INPUT_GAIN * sum / (double) (end - first) / scale);
		mean += inputs[input] / FLORE_INPUTS;
	}
	for (size_t input = 0; input < FLORE_INPUTS; input++)
		inputs[input] -= (float) mean;
}

/* e to a power within SHIFT_LIMIT of 0, to float precision, without a call. */
static ALWAYS_INLINE float
exponential(float power)
{
	int32_t doublings = (int32_t) (power * (float) M_LOG2E + 127.5F); /* with a float's bias */
	float rest = power - (float) (doublings - 127) * (float) M_LN2, whole;
	float tail = 1.0F / 24 + rest * (1.0F / 120 + rest * (1.0F / 720));
	uint32_t bits = (uint32_t) doublings << 23;

	memcpy(&whole, &bits, sizeof(whole));
	return whole * (1 + rest * (1 + rest * (0.5F + rest * (1.0F / 6 + rest * tail))));
}

/* A loop of its own, since a branch would keep the loops below narrow. NaN becomes `low`. */
static VECTORIZED void
limit(const float *restrict values, float low, float high, float *restrict limited, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		float raised = values[i] > low ? values[i] : low;

		limited[i] = raised < high ? raised : high;
	}
}

static VECTORIZED void
stretch_in_place(float *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		values[i] = exponential(LOG_STRETCH_LIMIT * values[i] / (1 + fabsf(values[i])));
}

static void
stretch_backward(const Node *node)
{
	const Node *input = node->inputs[0];

	for (size_t i = 0; i < node_size(node); i++)
	{
		float spread = 1 + fabsf(input->values[i]);

		input->gradient[i] +=
			node->gradient[i] * node->values[i] * LOG_STRETCH_LIMIT / (spread * spread);
	}
}

static Node *
stretch(Tape *tape, Node *input)
{
	Node *node = tape_node(tape, input->rows, input->columns, stretch_backward, input, NULL, NULL);

	limit(input->values, -1e9F, 1e9F, node->values, node_size(node));
	stretch_in_place(node->values, node_size(node));
	return node;
}

static VECTORIZED void
shift_in_place(float *restrict shifts, const float *restrict expected, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		float odds = expected[i] * exponential(shifts[i]);

		shifts[i] = odds / (1 - expected[i] + odds);
	}
}

static void
shift_backward(const Node *node)
{
	for (size_t i = 0; i < node_size(node); i++)
		node->inputs[0]->gradient[i] += node->gradient[i] * node->values[i] * (1 - node->values[i]);
}

/* sigmoid(shift + logit(expected)) */
static Node *
shift_odds(Tape *tape, Node *shifts, const Node *expected)
{
	Node *node = tape_node(tape, shifts->rows, FLORE_SEGMENT, shift_backward, shifts, NULL, NULL);
	float limited[FLORE_SEGMENT];

	require_shapes(expected->rows == node->rows && expected->columns == FLORE_SEGMENT, "a shift",
				   shifts, expected);
	limit(shifts->values, -SHIFT_LIMIT, SHIFT_LIMIT, node->values, node_size(node));
	for (int row = 0; row < node->rows; row++)
	{
		limit(node_row(expected, row), 0, GREATEST_EXPECTED, limited, FLORE_SEGMENT);
		shift_in_place(node_row(node, row), limited, FLORE_SEGMENT);
	}
	return node;
}

Node *
flore_condition(Tape *tape, const FloreNetwork *flow, const int *segments, int count)
{
	/* Picking a row is the product with a one-hot vector. */
	return nn_network(tape, &flow->conditioner,
					  nn_gather_rows(tape, tape_tensor(tape, flow->segments), segments, count));
}

/* Stretches and moves one half by what the other half says, or undoes that. */
static Node *
couple(Tape *tape, const Network *side, Node *half, Node *other, Node *condition, bool undo)
{
	Node *output = nn_network(tape, side, nn_join_columns(tape, other, condition));
	Node *factor = stretch(tape, nn_slice_columns(tape, output, 0, HALF));
	Node *offset = nn_slice_columns(tape, output, HALF, HALF);

	return undo ? nn_divide(tape, nn_subtract(tape, half, offset), factor)
				: nn_add(tape, nn_multiply(tape, half, factor), offset);
}

Node *
flore_forward(Tape *tape, const FloreNetwork *flow, Node *latent, Node *condition)
{
	for (int i = 0; i < FLORE_BLOCKS; i++)
	{
		const CouplingBlock *block = &flow->blocks[i];
		Node *left = nn_gather_columns(tape, latent, block->shuffle, HALF);
		Node *right = nn_gather_columns(tape, latent, block->shuffle + HALF, HALF);

		left = couple(tape, &block->sides[0], left, right, condition, false);
		right = couple(tape, &block->sides[1], right, left, condition, false);
		latent = nn_join_columns(tape, left, right);
	}
	return latent;
}

Node *
flore_inverse(Tape *tape, const FloreNetwork *flow, Node *code, Node *condition)
{
	for (int i = FLORE_BLOCKS - 1; i >= 0; i--)
	{
		const CouplingBlock *block = &flow->blocks[i];
		Node *left = nn_slice_columns(tape, code, 0, HALF);
		Node *right = nn_slice_columns(tape, code, HALF, HALF);

		right = couple(tape, &block->sides[1], right, left, condition, true);
		left = couple(tape, &block->sides[0], left, right, condition, true);
		code = nn_gather_columns(tape, nn_join_columns(tape, left, right), block->unshuffle,
								 FLORE_LATENT);
	}
	return code;
}

Node *
flore_generate(Tape *tape, const FloreNetwork *flow, Node *latent, Node *condition, Node *expected)
{
	Node *code = nn_apply(tape, flore_forward(tape, flow, latent, condition), NN_TANH);

	return shift_odds(tape, nn_network(tape, &flow->count_decoder, code), expected);
}

/*
 * Meta-Sketch's networks (Cao, Feng and Xie, AAAI 2023) in the form that training differentiates.
 *
 * The encoder's input is a hash, so all that it can learn is how keys are spread. A random network
 * spreads them badly, and gradients through the write are too noisy to mend that. So each of its
 * networks starts as a rotation, whose outputs are uncorrelated and alike, and learns from there.
 *
 * Sparsemax passes no gradient to the choice of a slot, so the address matrix too starts evenly
 * spaced, and a further loss works against crowding.
 */
#include "models/meta/networks.h"

#define FIRST_PLACE_GAIN 0.5F
#define FIRST_SLOT_GAIN 30.0F
/* Beyond these most keys would have the same shares, and the decoder relies on their variety. */
#define LEAST_PLACE_GAIN 0.15F
#define MOST_PLACE_GAIN 1.5F
#define CORNERS 6

_Static_assert(META_SLOTS == CORNERS * META_REFINED / 2, "each plane holds one hexagon of slots");

static void
normalize(float *vector, size_t count, size_t stride)
{
	float squares = 0;

	for (size_t i = 0; i < count; i++)
		squares += vector[i * stride] * vector[i * stride];
	for (size_t i = 0; squares > 0 && i < count; i++)
		vector[i * stride] /= sqrtf(squares);
}

/* Gram-Schmidt on random rows. */
static float *
random_rotation(size_t size, Random *random)
{
	float *rotation = NEW_ARRAY(float, size *size);

	for (float *row = rotation; row < rotation + size * size; row += size)
	{
		for (size_t i = 0; i < size; i++)
			row[i] = (float) random_normal(random);
		for (const float *earlier = rotation; earlier < row; earlier += size)
		{
			float overlap = 0;

			for (size_t i = 0; i < size; i++)
				overlap += row[i] * earlier[i];
			add_scaled(row, earlier, -overlap, size);
		}
		normalize(row, size, 1);
	}
	return rotation;
}

/* Puts a rotation into a matrix with rows `stride` long, and its negative `offset` further on. */
static void
fill_with_rotation(float *matrix, size_t size, size_t stride, size_t offset, Random *random)
{
	const float *rotation = random_rotation(size, random);

	for (size_t row = 0; row < size; row++, matrix += stride, rotation += size)
		for (size_t i = 0; i < size; i++)
		{
			matrix[i] = rotation[i];
			matrix[i + offset] = -rotation[i];
		}
}

/* The hidden layer holds x and -x, since relu(x) - relu(-x) is x. */
static void
create_as_rotation(Model *model, const NetworkSpec *spec, Random *random)
{
	Network network = network_create(model, spec, random);
	size_t size = (size_t) spec->widths[0];
	size_t outputs = (size_t) spec->widths[2];
	float *inner = network.layers[0].weights->values, *outer = network.layers[1].weights->values;

	fill_with_rotation(inner, size, 2 * size, size, random);
	for (size_t first = 0; first < outputs; first += size)
		fill_with_rotation(outer + first, size, outputs, size * outputs, random);
}

/*
 * Random columns would be chosen unequally often. Here each row's columns are hexagons in planes
 * at right angles to one another, so that all are alike.
 */
static void
create_address_matrix(Model *model, Random *random)
{
	const Tensor *matrix =
		model_set_tensor(model, META_ADDRESS_MATRIX, META_REFINED, META_ROWS * META_SLOTS);

	for (int row = 0; row < META_ROWS; row++)
	{
		const float *axes = random_rotation(META_REFINED, random);

		for (int slot = 0; slot < META_SLOTS; slot++)
		{
			const float *plane = axes + (size_t) (slot / CORNERS * 2 * META_REFINED);
			double angle = 2 * M_PI * slot / CORNERS;

			for (int i = 0; i < META_REFINED; i++)
				matrix->values[i * matrix->columns + row * META_SLOTS + slot] =
					(float) (cos(angle) * plane[i] + sin(angle) * plane[META_REFINED + i]);
		}
	}
}

Model *
meta_fresh_model(Random *random)
{
	Model *model = model_create(META_KIND);

	create_as_rotation(model, &meta_embedding_spec, random);
	create_as_rotation(model, &meta_address_spec, random);
	create_address_matrix(model, random);
	tensor_fill(model_set_tensor(model, META_PLACE_GAIN, 1, 1), FIRST_PLACE_GAIN);
	tensor_fill(model_set_tensor(model, META_SLOT_GAIN, 1, 1), FIRST_SLOT_GAIN);
	network_create(model, &meta_survey_spec, random);

	Network decoder = network_create(model, &meta_decoder_spec, random);

	tensor_fill_normal(decoder.layers[decoder.layer_count - 1].weights, 0.02, random);
	meta_constrain(model);
	return model;
}

static void
clamp_tensor(const Tensor *tensor, float low, float high)
{
	for (size_t i = 0; i < tensor_size(tensor); i++)
		tensor->values[i] = CLAMP(tensor->values[i], low, high);
}

static void
clamp_network(const Model *model, const NetworkSpec *spec)
{
	Network network = network_of(model, spec);

	for (int i = 0; i < network.layer_count; i++)
	{
		clamp_tensor(network.layers[i].weights, -META_MAX_WEIGHT, META_MAX_WEIGHT);
		clamp_tensor(network.layers[i].bias, -META_MAX_WEIGHT, META_MAX_WEIGHT);
	}
}

static const Tensor *
address_matrix(const Model *model)
{
	return model_tensor(model, META_ADDRESS_MATRIX, META_REFINED, META_ROWS * META_SLOTS);
}

void
meta_constrain(const Model *model)
{
	const Tensor *matrix = address_matrix(model);

	for (int column = 0; column < matrix->columns; column++)
		normalize(matrix->values + column, META_REFINED, (size_t) matrix->columns);
	clamp_network(model, &meta_embedding_spec);
	clamp_network(model, &meta_address_spec);
	clamp_tensor(model_tensor(model, META_PLACE_GAIN, 1, 1), LEAST_PLACE_GAIN, MOST_PLACE_GAIN);
	clamp_tensor(model_tensor(model, META_SLOT_GAIN, 1, 1), 0, META_MAX_GAIN);
}

/* The two best scores of each run of `choices`, as a row. `picked` gets where they lay. */
static Node *
best_two(Tape *tape, Node *scores, int choices, int *picked)
{
	int runs = (int) node_size(scores) / choices;

	for (int run = 0, *best = picked; run < runs; run++, best += META_SUPPORT)
	{
		float highest = -INFINITY, second = -INFINITY;

		best[0] = best[1] = run * choices;
		for (int i = run * choices; i < (run + 1) * choices; i++)
		{
			float score = scores->values[i];

			best[1] = score > second ? i : best[1];
			best[1] = score > highest ? best[0] : best[1];
			best[0] = score > highest ? i : best[0];
			second = GREATER(second, LESSER(score, highest));
			highest = GREATER(highest, score);
		}
	}
	return nn_reshape(tape,
					  nn_gather_rows(tape, nn_reshape(tape, scores, runs * choices, 1), picked,
									 runs * META_SUPPORT),
					  runs, META_SUPPORT);
}

/*
 * Sparsemax passes no gradient to the choice itself, so nothing else would keep keys from piling
 * up. This weighs each chosen score by how much more than its due that column is chosen, counting
 * the first `counted` choices of each row.
 */
static Node *
crowding(Tape *tape, Node *best, const int *picked, int columns, size_t counted)
{
	Node *excess = tape_constant(tape, best->rows, best->columns, NULL);
	float uses[META_ROWS * META_SLOTS] = {0};
	size_t count = node_size(best);
	float use = (float) columns / (float) ((size_t) best->rows * counted);

	for (size_t i = 0; i < count; i++)
		uses[picked[i] % columns] += i % META_SUPPORT < counted ? use : 0;
	for (size_t i = 0; i < count; i++)
		excess->values[i] = i % META_SUPPORT < counted ? uses[picked[i] % columns] - 1 : 0;
	return nn_mean(tape, nn_multiply(tape, best, excess));
}

static Node *
sharpen(Tape *tape, const Model *model, const char *gain, Node *scores)
{
	return nn_sparsemax(
		tape, nn_multiply(tape, scores, tape_tensor(tape, model_tensor(model, gain, 1, 1))));
}

static Node *
outer_products(Tape *tape, Node *addresses, Node *embeddings)
{
	int slots[META_KEY_CELLS], places[META_KEY_CELLS];

	for (int i = 0; i < META_KEY_CELLS; i++)
	{
		slots[i] = i / META_SUPPORT;
		places[i] = meta_place_index(i);
	}
	addresses = nn_reshape(tape, addresses, addresses->rows / META_ROWS, META_KEY_SLOTS);
	embeddings = nn_reshape(tape, embeddings, addresses->rows, META_KEY_SLOTS);
	return nn_multiply(tape, nn_gather_columns(tape, addresses, slots, META_KEY_CELLS),
					   nn_gather_columns(tape, embeddings, places, META_KEY_CELLS));
}

MetaEncoding
meta_encode_on_tape(Tape *tape, const Model *model, const uint64_t *hashes, int count)
{
	Node *for_embedding = tape_constant(tape, count, META_EMBEDDING_INPUTS, NULL);
	Node *for_address = tape_constant(tape, count, META_ADDRESS_INPUTS, NULL);
	int *places = TAPE_ARRAY(tape, int, count *META_KEY_SLOTS);
	int *slots = TAPE_ARRAY(tape, int, count *META_KEY_SLOTS);
	MetaEncoding encoding = {.footprints = TAPE_ARRAY(tape, MetaFootprint, count)};

	meta_hash_features(hashes, (size_t) count, for_embedding->values, for_address->values);

	Node *place_scores = nn_network_of(tape, model, &meta_embedding_spec,
									   nn_scale(tape, for_embedding, META_FEATURE_STEP, 0));
	Node *refined = nn_network_of(tape, model, &meta_address_spec,
								  nn_scale(tape, for_address, META_FEATURE_STEP, 0));
	Node *slot_scores = nn_matmul(tape, refined, tape_tensor(tape, address_matrix(model)));
	Node *best_places = best_two(tape, place_scores, META_PLACES, places);
	Node *best_slots = best_two(tape, slot_scores, META_SLOTS, slots);

	for (int key = 0; key < count; key++)
	{
		MetaFootprint *footprint = &encoding.footprints[key];

		for (int i = 0; i < META_KEY_SLOTS; i++)
		{
			footprint->places[i] = (uint8_t) (places[key * META_KEY_SLOTS + i] % META_PLACES);
			footprint->slots[i] = (uint8_t) (slots[key * META_KEY_SLOTS + i] % META_SLOTS);
		}
	}
	encoding.shares = outer_products(
		tape, sharpen(tape, model, META_SLOT_GAIN, best_slots),
		nn_scale(tape, sharpen(tape, model, META_PLACE_GAIN, best_places), META_SCALE, 0));
	/* A second slot seldom gets a share. */
	encoding.crowding =
		nn_add(tape, crowding(tape, best_places, places, META_ROWS * META_PLACES, META_SUPPORT),
			   crowding(tape, best_slots, slots, META_ROWS * META_SLOTS, 1));
	return encoding;
}

Node *
meta_errors_on_tape(Tape *tape, const Model *model, Node *read, const MetaSurvey *survey)
{
	Network decoder = network_of(model, &meta_decoder_spec);
	Node *context = nn_network_of(tape, model, &meta_survey_spec,
								  tape_constant(tape, 1, META_SURVEY_FEATURES, survey->features));
	Node *output = nn_slice_columns(tape, read, 0, META_KEY_FEATURES);
	Node *bound = nn_slice_columns(tape, read, META_BOUND_COLUMN, 1);

	for (int i = 0; i < decoder.layer_count; i++)
	{
		const Layer *layer = &decoder.layers[i];
		Node *bias = tape_tensor(tape, layer->bias);

		output = nn_dense(tape, output, tape_tensor(tape, layer->weights),
						  i == 0 ? nn_add(tape, bias, context) : bias, layer->activation);
	}

	/* As in models/meta/decoder.c. */
	Node *logit =
		nn_add(tape, output,
			   nn_apply(tape, nn_scale(tape, bound, (float) (1 / survey->typical), 0), NN_LOG));
	Node *correction = nn_multiply(tape, nn_scale(tape, bound, 1, -1),
								   nn_apply(tape, nn_scale(tape, logit, -1, 0), NN_SIGMOID));

	return nn_subtract(tape, nn_slice_columns(tape, read, META_EXCESS_COLUMN, 1), correction);
}

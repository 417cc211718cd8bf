/*
 * In each row the embedding network scores the places of a slot, and the address network's result,
 * times the address matrix, scores the slots. Sparsemax over the two best of each gives the
 * embedding and the address, whose outer product is what a key writes (Cao, Feng and Xie, AAAI
 * 2023). A model may instead split evenly: the best slot alone, and shares that differ by 1 in its
 * two best places, which lets a reader separate each cell in two (models/tightest.h).
 *
 * Sketches from different machines must merge, so nothing here may round by chance. Weights and
 * activations are cut to a grid so coarse that every product and partial sum is exact in a float.
 * The ordinary vector kernels then give the same bits in any order, fused or not.
 */
#include "models/meta/encoder.h"

#define WEIGHT_STEPS 128	/* in a weight of 1 */
#define ACTIVATION_STEPS 64 /* in an activation of 1 */
#define GAIN_STEPS 256
/* A gain times a difference of scores that stands for 1. */
#define WHOLE_GAP ((int64_t) WEIGHT_STEPS * ACTIVATION_STEPS * GAIN_STEPS)
#define RANKS 64 /* room for an index below a score */
#define WIDEST_LAYER (2 * META_PLACES)
#define BLOCK_KEYS 32
#define WORD_BYTES 8

_Static_assert((WIDEST_LAYER + 1) * (4 * WEIGHT_STEPS) * (8 * ACTIVATION_STEPS) < 1 << 24,
			   "a layer's sums must be exact in a float");

const NetworkSpec meta_embedding_spec = {
	"encoder.embedding",
	{META_EMBEDDING_INPUTS, WIDEST_LAYER, META_ROWS *META_PLACES},
	NN_RELU,
	NN_IDENTITY};
const NetworkSpec meta_address_spec = {
	"encoder.address", {META_ADDRESS_INPUTS, 2 * META_REFINED, META_REFINED}, NN_RELU, NN_IDENTITY};

typedef enum Stage
{
	EMBEDDING_HIDDEN,
	PLACE_SCORES,
	ADDRESS_HIDDEN,
	REFINED,
	SLOT_SCORES,
	STAGES
} Stage;

struct MetaEncoder
{
	Inference *stages[STAGES];
	int64_t place_gain;
	int64_t slot_gain;
	bool even;
};

/* The best two scores, each as score x RANKS + index, which also settles ties. */
typedef struct BestTwo
{
	int32_t first;
	int32_t second;
} BestTwo;

static long
in_steps(float value, float limit, int steps)
{
	return lroundf(CLAMP(value, -limit, limit) * (float) steps);
}

/* Inputs and outputs are in steps of an activation. The bias may be NULL. */
static Inference *
prepare_stage(const Layer *layer, VectorLevel level)
{
	float weights[WIDEST_LAYER * WIDEST_LAYER], bias[META_ROWS * META_SLOTS] = {0};
	Tensor grid_weights = {
		.rows = layer->weights->rows, .columns = layer->weights->columns, .values = weights};
	Tensor grid_bias = {.rows = 1, .columns = layer->weights->columns, .values = bias};

	for (size_t i = 0; i < tensor_size(layer->weights); i++)
		weights[i] = (float) in_steps(layer->weights->values[i], META_MAX_WEIGHT, WEIGHT_STEPS) /
					 WEIGHT_STEPS;
	for (int i = 0; layer->bias != NULL && i < grid_bias.columns; i++)
		bias[i] = (float) in_steps(layer->bias->values[i], META_MAX_WEIGHT, ACTIVATION_STEPS);
	return inference_prepare_at(&(Network){1, {{&grid_weights, &grid_bias, layer->activation}}},
								level);
}

static int64_t
gain_of(const Model *model, const char *name)
{
	float gain = model_tensor(model, name, 1, 1)->values[0];

	return in_steps(GREATER(gain, 0), META_MAX_GAIN, GAIN_STEPS);
}

bool
meta_splits_evenly(const Model *model)
{
	return model_find_tensor(model, META_EVEN_SPLIT) != NULL &&
		   model_tensor(model, META_EVEN_SPLIT, 1, 1)->values[0] == 1;
}

MetaEncoder *
meta_encoder_prepare(const Model *model, VectorLevel level)
{
	Network embedding = network_of(model, &meta_embedding_spec);
	Network address = network_of(model, &meta_address_spec);
	Layer layers[STAGES] = {
		embedding.layers[0],
		embedding.layers[1],
		address.layers[0],
		address.layers[1],
		{model_tensor(model, META_ADDRESS_MATRIX, META_REFINED, META_ROWS * META_SLOTS), NULL,
		 NN_IDENTITY},
	};
	MetaEncoder *encoder = NEW(MetaEncoder);

	encoder->even = meta_splits_evenly(model);
	encoder->place_gain = gain_of(model, META_PLACE_GAIN);
	encoder->slot_gain = gain_of(model, META_SLOT_GAIN);
	for (Stage stage = 0; stage < STAGES; stage++)
		encoder->stages[stage] = prepare_stage(&layers[stage], level);
	return encoder;
}

void
meta_encoder_free(MetaEncoder *encoder)
{
	for (Stage stage = 0; stage < STAGES; stage++)
		inference_free(encoder->stages[stage]);
	pool_free(encoder);
}

/* Each byte of the scrambled hash becomes an odd number from -127 to 127. */
static VECTORIZED void
spread_bytes(const uint64_t *hashes, size_t count, size_t first_word, size_t words,
			 float *restrict features)
{
	uint8_t bytes[BLOCK_KEYS * META_EMBEDDING_INPUTS];

	for (size_t key = 0; key < count; key++)
		for (size_t word = 0; word < words; word++)
			store_u64(bytes + (key * words + word) * WORD_BYTES,
					  scramble(hashes[key] + first_word + word));
	for (size_t i = 0; i < count * words * WORD_BYTES; i++)
		features[i] = (float) ((bytes[i] | 1) - 128);
}

void
meta_hash_features(const uint64_t *hashes, size_t count, float *for_embedding, float *for_address)
{
	size_t embedding_words = META_EMBEDDING_INPUTS / WORD_BYTES;

	for (size_t first = 0; first < count; first += BLOCK_KEYS)
	{
		size_t keys = LESSER(count - first, BLOCK_KEYS);

		spread_bytes(hashes + first, keys, 0, embedding_words,
					 for_embedding + first * META_EMBEDDING_INPUTS);
		spread_bytes(hashes + first, keys, embedding_words, META_ADDRESS_INPUTS / WORD_BYTES,
					 for_address + first * META_ADDRESS_INPUTS);
	}
}

static VECTORIZED void
cut_to_grid(float *values, size_t count)
{
	const int32_t limit = (int32_t) META_MAX_ACTIVATION * ACTIVATION_STEPS;
	int32_t steps[BLOCK_KEYS * WIDEST_LAYER];

	/* As one loop, GCC turns the limits into branches and leaves it scalar. */
	for (size_t i = 0; i < count; i++)
	{
		int32_t whole = LESSER((int32_t) values[i], limit);

		steps[i] = GREATER(whole, -limit);
	}
	for (size_t i = 0; i < count; i++)
		values[i] = (float) steps[i];
}

static ALWAYS_INLINE BestTwo
best_two(const float *scores, int count)
{
	int32_t ranked[RANKS], first = INT32_MIN;
	uint32_t least_gap = UINT32_MAX;

	for (int i = 0; i < count; i++)
	{
		ranked[i] = (int32_t) (scores[i] * WEIGHT_STEPS) * RANKS + i;
		first = GREATER(first, ranked[i]);
	}

	/* The first's own gap wraps round to the largest. */
	for (int i = 0; i < count; i++)
	{
		uint32_t gap = (uint32_t) (first - 1 - ranked[i]);

		least_gap = LESSER(least_gap, gap);
	}
	return (BestTwo){first, first - 1 - (int32_t) least_gap};
}

static VECTORIZED void
rank_scores(const float *place_scores, const float *slot_scores, size_t count,
			BestTwo *restrict places, BestTwo *restrict slots)
{
	for (size_t row = 0; row < count * META_ROWS; row++)
		places[row] = best_two(place_scores + row * META_PLACES, META_PLACES);
	for (size_t row = 0; row < count * META_ROWS; row++)
		slots[row] = best_two(slot_scores + row * META_SLOTS, META_SLOTS);
}

/* Sparsemax gives the second of two (1 - their difference) / 2. This is in 1 / (2 WHOLE_GAP). */
static uint64_t
second_share(BestTwo best, int64_t gain, uint8_t *indexes)
{
	indexes[0] = (uint8_t) ((uint32_t) best.first % RANKS);
	indexes[1] = (uint8_t) ((uint32_t) best.second % RANKS);

	uint32_t gap = (uint32_t) ((best.first - indexes[0]) - (best.second - indexes[1])) / RANKS;

	return (uint64_t) GREATER(WHOLE_GAP - gain * gap, 0);
}

static void
share_out(const MetaEncoder *encoder, BestTwo places, BestTwo slots, size_t row,
		  MetaFootprint *footprint)
{
	uint16_t *shares = footprint->shares + row * (size_t) META_CELLS_IN_ROW;
	size_t pair = row * META_SUPPORT;
	uint64_t spill = second_share(slots, encoder->slot_gain, footprint->slots + pair);
	uint64_t second = second_share(places, encoder->place_gain, footprint->places + pair) *
					  META_SCALE / (2 * WHOLE_GAP);

	if (encoder->even)
	{
		spill = 0;
		second = (uint64_t) META_EVEN_SHARES.least;
	}

	uint64_t embedding[META_SUPPORT] = {META_SCALE - second, second};

	for (int place = 0; place < META_SUPPORT; place++)
	{
		shares[META_SUPPORT + place] = (uint16_t) (embedding[place] * spill / (2 * WHOLE_GAP));
		shares[place] = (uint16_t) (embedding[place] - shares[META_SUPPORT + place]);
	}
	INVARIANT(shares[0] + shares[1] + shares[2] + shares[3] == META_SCALE);
}

static void
encode_block(MetaEncoder *encoder, const uint64_t *hashes, size_t count, MetaFootprint *footprints)
{
	float for_embedding[BLOCK_KEYS * META_EMBEDDING_INPUTS];
	float for_address[BLOCK_KEYS * META_ADDRESS_INPUTS];
	float hidden[BLOCK_KEYS * WIDEST_LAYER], refined[BLOCK_KEYS * META_REFINED];
	float place_scores[BLOCK_KEYS * META_ROWS * META_PLACES];
	float slot_scores[BLOCK_KEYS * META_ROWS * META_SLOTS];
	BestTwo places[BLOCK_KEYS * META_ROWS], slots[BLOCK_KEYS * META_ROWS];

	meta_hash_features(hashes, count, for_embedding, for_address);
	inference_run(encoder->stages[EMBEDDING_HIDDEN], for_embedding, count, hidden);
	cut_to_grid(hidden, count * (size_t) WIDEST_LAYER);
	inference_run(encoder->stages[PLACE_SCORES], hidden, count, place_scores);

	inference_run(encoder->stages[ADDRESS_HIDDEN], for_address, count, hidden);
	cut_to_grid(hidden, count * 2 * META_REFINED);
	inference_run(encoder->stages[REFINED], hidden, count, refined);
	cut_to_grid(refined, count * META_REFINED);
	inference_run(encoder->stages[SLOT_SCORES], refined, count, slot_scores);

	rank_scores(place_scores, slot_scores, count, places, slots);
	for (size_t i = 0; i < count * META_ROWS; i++)
		share_out(encoder, places[i], slots[i], i % META_ROWS, footprints + i / META_ROWS);
}

void
meta_encode(MetaEncoder *encoder, const uint64_t *hashes, size_t count, MetaFootprint *footprints)
{
	for (size_t first = 0; first < count; first += BLOCK_KEYS)
		encode_block(encoder, hashes + first, LESSER(count - first, BLOCK_KEYS),
					 footprints + first);
}

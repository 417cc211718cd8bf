/*
 * RatioSketch (Wang, Fan and others, AAAI 2026) answers with a learned share of the sketch's upper
 * bound. A global code of the counters multiplies a local code of the key's readings, and a decoder
 * turns that and the sketch's estimated load into the share. docs/models.md lists the departures
 * from the paper.
 *
 * The global code and the load are the same for every key, so they are worked out once and folded
 * into the decoder's first layer. What is left for each key is one plain network.
 */
#include "models/ratio/paper/networks.h"

#include "models/correction.h"
#include "nn/inference.h"

#define WIDTH RATIO_WIDTH
#define HIDDEN RATIO_HIDDEN

const NetworkSpec ratio_specs[RATIO_PARTS] = {
	[RATIO_COUNTER_ENCODER] = {"counters",
							   {RATIO_COUNTER_FEATURES, HIDDEN, HIDDEN},
							   NN_LEAKY_RELU,
							   NN_LEAKY_RELU},
	[RATIO_GLOBAL_ENCODER] = {"global", {HIDDEN, 2 * HIDDEN, WIDTH}, NN_LEAKY_RELU, NN_IDENTITY},
	[RATIO_LOAD_DECODER] = {"load", {HIDDEN, WIDTH, WIDTH, 1}, NN_LEAKY_RELU, NN_IDENTITY},
	[RATIO_LOCAL_ENCODER] = {"local",
							 {RATIO_KEY_FEATURES, 2 * WIDTH, WIDTH},
							 NN_LEAKY_RELU,
							 NN_LEAKY_RELU},
	[RATIO_DECODER] = {"decoder",
					   {WIDTH + RATIO_STRUCTURE, WIDTH, WIDTH, 1},
					   NN_LEAKY_RELU,
					   NN_IDENTITY},
};

typedef struct RatioEstimator
{
	Estimator base;
	Survey survey;
	Inference *per_key;
	const char *unusable;
} RatioEstimator;

static int64_t
answer_of(const Survey *survey, int64_t bound, float noise)
{
	int64_t units = survey->unit == 1 ? bound : bound / survey->unit;
	double correction =
		correction_of((double) units, (double) units, (double) survey_scale(survey) * noise);

	return bound - survey->unit * (units - corrected(units, correction));
}

static void
estimate_block(RatioEstimator *ratio, const Fingerprint *keys, size_t count, int64_t *answers)
{
	float features[RATIO_BLOCK_KEYS * RATIO_KEY_FEATURES];
	float collision_chances[RATIO_BLOCK_KEYS], outputs[RATIO_BLOCK_KEYS];

	ratio_key_features(&ratio->survey, keys, count, answers, collision_chances, features);
	inference_run(ratio->per_key, features, count, outputs);
	for (size_t i = 0; i < count; i++)
	{
		float noise = noise_of_output(outputs[i], ratio->unusable);

		if (collision_chances[i] >= RATIO_LEAST_COLLISION_CHANCE)
			answers[i] = answer_of(&ratio->survey, answers[i], noise);
	}
}

static void
estimate_many(Estimator *estimator, const Fingerprint *keys, size_t count, int64_t *answers)
{
	for (size_t first = 0; first < count; first += RATIO_BLOCK_KEYS)
	{
		check_interrupts_at(first);
		estimate_block((RatioEstimator *) estimator, keys + first,
					   LESSER(count - first, RATIO_BLOCK_KEYS), answers + first);
	}
}

static void
run_part(const Model *model, RatioPart part, const float *inputs, size_t rows, float *outputs)
{
	Network network = network_of(model, &ratio_specs[part]);
	Inference *inference = inference_prepare(&network);

	inference_run(inference, inputs, rows, outputs);
	inference_free(inference);
}

static void
run_global_part(const Model *model, const Survey *survey, float *factors, float *structure)
{
	float codes[RATIO_QUANTILES][HIDDEN], hidden[HIDDEN] = {0}, log_load;

	run_part(model, RATIO_COUNTER_ENCODER, survey->counter_features[0], RATIO_QUANTILES, codes[0]);
	for (int i = 0; i < RATIO_QUANTILES; i++)
		add_scaled(hidden, codes[i], 1.0F / RATIO_QUANTILES, COUNT_OF(hidden));
	run_part(model, RATIO_GLOBAL_ENCODER, hidden, 1, factors);
	run_part(model, RATIO_LOAD_DECODER, hidden, 1, &log_load);
	structure[0] = RATIO_LOAD_GAIN * CLAMP(log_load, -RATIO_MAX_LOG_LOAD, RATIO_MAX_LOG_LOAD);
	memcpy(structure + 1, survey->shape_features, sizeof(survey->shape_features));
}

static Inference *
prepare_per_key(const Model *model, const float *factors, const float *structure)
{
	Network whole = network_of(model, &ratio_specs[RATIO_LOCAL_ENCODER]);
	Network decoder = network_of(model, &ratio_specs[RATIO_DECODER]);
	const float *source = decoder.layers[0].weights->values;
	float weights[WIDTH][WIDTH] = {0}, bias[WIDTH];
	Tensor folded_weights = {.rows = WIDTH, .columns = WIDTH, .values = weights[0]};
	Tensor folded_bias = {.rows = 1, .columns = WIDTH, .values = bias};

	memcpy(bias, decoder.layers[0].bias->values, sizeof(bias));
	for (int i = 0; i < WIDTH; i++, source += WIDTH)
		add_scaled(weights[i], source, factors[i], WIDTH);
	for (int i = 0; i < RATIO_STRUCTURE; i++, source += WIDTH)
		add_scaled(bias, source, structure[i], WIDTH);
	decoder.layers[0].weights = &folded_weights;
	decoder.layers[0].bias = &folded_bias;
	for (int i = 0; i < decoder.layer_count; i++)
		whole.layers[whole.layer_count++] = decoder.layers[i];
	return inference_prepare(&whole);
}

Estimator *
ratio_paper_estimator(const View *view, const Model *model)
{
	RatioEstimator *ratio = NEW(RatioEstimator);
	float factors[WIDTH], structure[RATIO_STRUCTURE];

	ratio->base =
		(Estimator){.view = view, .estimate = estimate_as_block, .estimate_many = estimate_many};
	ratio->unusable = unusable_model_message(model);
	ratio_survey(view, &ratio->survey);
	run_global_part(model, &ratio->survey, factors, structure);
	ratio->per_key = prepare_per_key(model, factors, structure);
	return &ratio->base;
}

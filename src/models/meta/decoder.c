/*
 * Meta-Sketch's decoder (Cao, Feng and Xie, AAAI 2023). It answers with a learned correction to the
 * upper bound, from the key's read heads and a survey of the cells. Keys are spread evenly over the
 * bricks, so one survey serves them all; it is made once and folded into the bias of the decoder's
 * first layer.
 *
 * The paper's decoder always answers. Here the bound stands where two cells are the same whole
 * multiple of the key's shares, since that is almost surely the count. With the even split, that
 * holds only while a quarter of the cells are empty.
 */
#include "models/meta/type.h"

#include "models/correction.h"
#include "models/meta/reading.h"

#define BLOCK_KEYS 32
#define SURVEYED_BRICKS 16
#define ROOMY_EMPTY_SHARE 0.25
#define LEAST_TELLING_SHARE 64 /* a smaller one divides a cell by chance too often */

typedef struct MetaEstimator
{
	Estimator base;
	MetaEncoder *encoder;
	Inference *decoder;
	MetaSurvey survey;
	int64_t unit;
	bool even;
	const char *unusable;
} MetaEstimator;

static int64_t
in_units(const MetaEstimator *meta, int64_t value)
{
	return meta->unit == 1 ? value : value / meta->unit;
}

/* Returns the key's bound, which is `bound` unless the cells separate. */
static int64_t
read_cells(const MetaEstimator *meta, MetaBrick brick, const MetaFootprint *footprint,
		   int64_t bound, MetaReading *reading)
{
	int64_t cells[META_KEY_CELLS];

	reading->even = false;
	for (int i = 0; i < META_KEY_CELLS; i++)
	{
		cells[i] = in_units(meta, *meta_cell(brick, footprint, i));
		reading->cells[i] = (double) cells[i];
		reading->shares[i] = footprint->shares[i];
	}
	for (size_t row = 0; row < META_ROWS; row++)
	{
		const int64_t *slot =
			brick.rows[row] + (size_t) footprint->slots[row * META_SUPPORT] * META_PLACES;
		int places[2];

		meta_find_extremes(slot, footprint->places + row * META_SUPPORT, places);
		for (int end = 0; end < 2; end++)
			reading->extremes[row][end] = (double) in_units(meta, slot[places[end]]);
	}
	return meta->even ? meta_separate(reading, cells) * meta->unit : bound;
}

/* The network corrects `bound`, of which the whole bound has already lost the fraction. */
static int64_t
answer_of(const MetaEstimator *meta, int64_t whole_bound, double bound, float noise)
{
	int64_t units = in_units(meta, whole_bound);
	double fraction = CLAMP(bound - (double) units, 0, 1);
	double correction = correction_of(bound - 1, bound, meta->survey.typical * noise);

	return meta->unit * corrected(units, correction - fraction);
}

/*
 * Keys' shares vary, so other keys all but never make two cells the same whole multiple of this
 * key's shares. Where two are, it has them to itself, and the bound is its count. Even shares
 * vary too little for that, except in a roomy sketch.
 */
static bool
bound_is_count(const MetaEstimator *meta, MetaBrick brick, const MetaFootprint *footprint,
			   int64_t bound)
{
	int agreeing = 0;

	for (int i = 0; i < META_KEY_CELLS; i++)
		agreeing += (footprint->shares[i] >= LEAST_TELLING_SHARE) &
					(*meta_cell(brick, footprint, i) == bound * footprint->shares[i]);
	return bound == 0 ||
		   (agreeing >= 2 && (!meta->even || meta->survey.empty >= ROOMY_EMPTY_SHARE));
}

static void
estimate_block(MetaEstimator *meta, const Fingerprint *keys, size_t count, int64_t *answers)
{
	uint64_t hashes[BLOCK_KEYS] = {0};
	MetaFootprint footprints[BLOCK_KEYS];
	float features[BLOCK_KEYS * META_KEY_FEATURES], outputs[BLOCK_KEYS];
	double bounds[BLOCK_KEYS];
	size_t uncertain[BLOCK_KEYS], uncertain_count = 0;

	for (size_t i = 0; i < count; i++)
		hashes[i] = keys[i].hash;
	meta_encode(meta->encoder, hashes, count, footprints);
	for (size_t i = 0; i < count; i++)
	{
		MetaBrick brick = meta_brick(meta->base.view->rows, hashes[i]);
		MetaReading reading;

		answers[i] = meta_bound(brick, &footprints[i]);
		if (bound_is_count(meta, brick, &footprints[i], answers[i]))
			continue;
		answers[i] = read_cells(meta, brick, &footprints[i], answers[i], &reading);
		meta_key_features(&reading, &meta->survey, features + uncertain_count * META_KEY_FEATURES);
		bounds[uncertain_count] = reading.bound;
		uncertain[uncertain_count++] = i;
	}
	if (uncertain_count > 0)
		inference_run(meta->decoder, features, uncertain_count, outputs);
	for (size_t i = 0; i < uncertain_count; i++)
		answers[uncertain[i]] = answer_of(meta, answers[uncertain[i]], bounds[i],
										  noise_of_output(outputs[i], meta->unusable));
}

static void
estimate_many(Estimator *estimator, const Fingerprint *keys, size_t count, int64_t *answers)
{
	for (size_t first = 0; first < count; first += BLOCK_KEYS)
	{
		check_interrupts_at(first);
		estimate_block((MetaEstimator *) estimator, keys + first, LESSER(count - first, BLOCK_KEYS),
					   answers + first);
	}
}

/*
 * A number that divides every count. A key's shares have no common factor, unless it has only one
 * in each row, and that is META_SCALE.
 */
static int64_t
unit_of(const View *view)
{
	int64_t unit = 0;

	for (int row = 0; row < META_ROWS; row++)
		unit = counter_row_divisor(&view->rows[row], unit);
	if (unit % META_SCALE == 0)
		unit /= META_SCALE;
	return GREATER(common_divisor(unit, view->total), 1);
}

static MetaSurvey
survey_cells(const MetaEstimator *meta)
{
	const View *view = meta->base.view;
	size_t width = LESSER(view->shape.width, SURVEYED_BRICKS) * (size_t) META_ROW_CELLS;
	uint64_t *cells = NEW_ARRAY(uint64_t, META_ROWS * width);

	for (size_t row = 0; row < META_ROWS; row++)
		for (size_t i = 0; i < width; i++)
			cells[row * width + i] =
				(uint64_t) in_units(meta, counter_at(&view->rows[row], (uint32_t) i));

	MetaSurvey survey = meta_survey(cells, META_ROWS * width);

	pool_free(cells);
	return survey;
}

static Inference *
prepare_decoder(const Model *model, const MetaSurvey *survey)
{
	Network surveyor = network_of(model, &meta_survey_spec);
	Network decoder = network_of(model, &meta_decoder_spec);
	Inference *inference = inference_prepare(&surveyor);
	float bias[META_HIDDEN];
	Tensor folded = {.rows = 1, .columns = META_HIDDEN, .values = bias};

	inference_run(inference, survey->features, 1, bias);
	inference_free(inference);
	add_scaled(bias, decoder.layers[0].bias->values, 1, META_HIDDEN);
	decoder.layers[0].bias = &folded;
	return inference_prepare(&decoder);
}

Estimator *
meta_estimator(const View *view, const Model *model)
{
	MetaEstimator *meta = NEW(MetaEstimator);

	meta->base =
		(Estimator){.view = view, .estimate = estimate_as_block, .estimate_many = estimate_many};
	meta->unusable = unusable_model_message(model);
	meta->unit = unit_of(view);
	meta->even = meta_splits_evenly(model);
	meta->encoder = meta_encoder_prepare(model, vector_level());
	meta->survey = survey_cells(meta);
	meta->decoder = prepare_decoder(model, &meta->survey);
	return &meta->base;
}

static bool
applies_to(const SketchKind *kind)
{
	return kind == &meta_kind;
}

const Method meta_method = {.name = "neural",
							.applies_to = applies_to,
							.model_use = MODEL_OF_SKETCH,
							.prepare = meta_estimator};

/*
 * Lego Sketch's scanner, decoder and ensemble (Feng and others, ICML 2025). The scanner, a Deep
 * Sets network, sums up a brick the first time that a key needs it. The decoder then places the
 * key's count between 1 and the rule's estimate. docs/lego.md lists the departures from the paper.
 */
#include "models/lego/decoder.h"

#include "models/correction.h"
#include "models/lego/digits.h"
#include "nn/inference.h"

/* Below this load the rule is nearly always right; above this skew the networks are untrained. */
#define LEAST_LOG_LOAD (-2.3F)
#define MOST_SKEW 5.0F

const NetworkSpec lego_specs[LEGO_PARTS] = {
	[LEGO_CELL_ENCODER] = {"cells",
						   {LEGO_LEVEL_FEATURES, 32, LEGO_CELL_CODE},
						   NN_LEAKY_RELU,
						   NN_LEAKY_RELU},
	[LEGO_LATENT_HEAD] = {"latent",
						  {LEGO_SUMMARY, 64, 32, LEGO_LATENT},
						  NN_LEAKY_RELU,
						  NN_IDENTITY},
	[LEGO_TRAIT_HEAD] = {"traits", {LEGO_SUMMARY, 32, 32, LEGO_TRAITS}, NN_LEAKY_RELU, NN_IDENTITY},
	[LEGO_DECODER] = {"decoder", {LEGO_DECODER_INPUTS, 64, 32, 32, 1}, NN_LEAKY_RELU, NN_IDENTITY},
};

struct LegoReader
{
	Inference *parts[LEGO_PARTS];
	float level_codes[LEGO_LEVELS][LEGO_CELL_CODE];
	const char *unusable;
};

typedef struct LegoEstimator
{
	Estimator base;
	LegoReader *reader;
	Brick first_brick;
	BrickSummary *summaries;
} LegoEstimator;

LegoReader *
lego_reader_create(const Model *model)
{
	LegoReader *reader = NEW(LegoReader);
	float levels[LEGO_LEVELS][LEGO_LEVEL_FEATURES];

	for (LegoPart part = 0; part < LEGO_PARTS; part++)
	{
		Network network = network_of(model, &lego_specs[part]);

		reader->parts[part] = inference_prepare(&network);
	}
	reader->unusable = unusable_model_message(model);
	lego_level_features(levels);
	inference_run(reader->parts[LEGO_CELL_ENCODER], (float *) levels, LEGO_LEVELS,
				  (float *) reader->level_codes);
	return reader;
}

/* Cells on one level share a code, so the mean over all cells is a weighted sum over the levels. */
void
lego_summarize(LegoReader *reader, const Brick *brick, BrickSummary *summary)
{
	BrickScan scan;
	float pooled[LEGO_SUMMARY] = {0};

	check_interrupts();
	lego_scan(brick, &scan);
	for (int level = 0; level < LEGO_LEVELS; level++)
		add_scaled(pooled, reader->level_codes[level], scan.levels[level], LEGO_CELL_CODE);
	memcpy(pooled + LEGO_CELL_CODE, scan.features, sizeof(scan.features));
	inference_run(reader->parts[LEGO_LATENT_HEAD], pooled, 1, summary->context);
	inference_run(reader->parts[LEGO_TRAIT_HEAD], pooled, 1, summary->context + LEGO_LATENT);
	memcpy(summary->context + LEGO_LATENT + LEGO_TRAITS, scan.features, sizeof(scan.features));
	summary->typical_cell = scan.typical_cell;
	summary->scanned = true;
}

int64_t
lego_answer(LegoReader *reader, const Brick *brick, BrickSummary *summary,
			const KeyReading *reading)
{
	float inputs[LEGO_DECODER_INPUTS], output;

	if (reading->settled)
		return reading->bound * brick->unit;
	if (UNLIKELY(!summary->scanned))
		lego_summarize(reader, brick, summary);
	if (lego_trait(summary, LEGO_LOG_LOAD) < LEAST_LOG_LOAD ||
		lego_trait(summary, LEGO_SKEW) > MOST_SKEW)
		return reading->bound * brick->unit;

	lego_brick_features(brick, reading, summary->typical_cell, inputs);
	memcpy(inputs + LEGO_KEY_FEATURES, summary->context, sizeof(summary->context));
	inference_run(reader->parts[LEGO_DECODER], inputs, 1, &output);

	double room = (double) (reading->bound - 1);
	double noise = (double) summary->typical_cell * noise_of_output(output, reader->unusable);

	return corrected(reading->bound, correction_of(room, room, noise)) * brick->unit;
}

static int64_t
estimate(Estimator *estimator, Fingerprint key)
{
	LegoEstimator *lego = (LegoEstimator *) estimator;
	size_t index = lego_brick_of(key.hash, estimator->view->shape.width);
	Brick brick = lego->first_brick;
	KeyReading reading;

	brick.cells += index * LEGO_BRICK_COLUMNS;
	lego_brick_read(&brick, key.hash, &reading);
	return lego_answer(lego->reader, &brick, &lego->summaries[index], &reading);
}

/* A factor of every cell is a factor of the weights, as a key's shares have none in common. */
static int64_t
unit_of(const View *view)
{
	int64_t unit = 0;

	for (int row = 0; row < LEGO_ROWS; row++)
		unit = counter_row_divisor(&view->rows[row], unit);
	return GREATER(unit, 1);
}

Estimator *
lego_estimator(const View *view, const Model *model)
{
	LegoEstimator *lego = NEW(LegoEstimator);
	const uint8_t *table = view->shape.model->table.data;

	lego->base = (Estimator){.view = view, .estimate = estimate};
	lego->reader = lego_reader_create(model);
	lego->first_brick = (Brick){
		.cells = view->rows[0].cells,
		.row_stride = view->rows[0].width,
		.columns = LEGO_BRICK_COLUMNS,
		.unit = unit_of(view),
	};
	lego_brick_set_table(&lego->first_brick, table,
						 model_find_tensor(model, LEGO_DIGITS_TENSOR) != NULL);
	lego->summaries = NEW_ARRAY(BrickSummary, view->shape.width);
	return &lego->base;
}

static bool
applies_to(const SketchKind *kind)
{
	return kind == &lego_kind;
}

const Method lego_method = {.name = "neural",
							.applies_to = applies_to,
							.model_use = MODEL_OF_SKETCH,
							.prepare = lego_estimator};

/*
 * A model of kind ratio or ratio_tower holds one of two decoders, and its tensors tell which. The
 * paper's, which every model of 1.0.0 has, is in paper/. The other is in decoder.c.
 */
#include "models/ratio/method.h"

#include "models/ratio/decoder.h"
#include "models/ratio/paper/networks.h"

enum
{
	OPTION_DECODER,
	OPTION_COUNT
};

static const OptionSpec option_specs[OPTION_COUNT] = {
	[OPTION_DECODER] = {.name = "decoder", .type = OPTION_NAME},
};

static Estimator *
prepare(const View *view, const Model *model)
{
	return (ratio_reads_neighbours(model) ? ratio_estimator : ratio_paper_estimator)(view, model);
}

static const char *
model_kind(const SketchKind *kind)
{
	return kind->ratio_model;
}

static bool
applies_to(const SketchKind *kind)
{
	return kind->ratio_model != NULL;
}

const Method ratio_method = {.name = "ratio",
							 .applies_to = applies_to,
							 .model_use = MODEL_CHOSEN,
							 .model_kind = model_kind,
							 .prepare = prepare};

static TrainResult
train(const TrainRequest *request)
{
	const char *named = request->options[OPTION_DECODER].name;
	bool paper = named != NULL ? words_match(named, "paper")
							   : request->base != NULL && !ratio_reads_neighbours(request->base);

	if (named != NULL && !paper && !words_match(named, "neighbours"))
		fail(FAULT_INVALID_ARGUMENT, format_text("unknown decoder \"%s\"", named), NULL,
			 "The decoders are neighbours and paper.");
	if (request->base != NULL && paper == ratio_reads_neighbours(request->base))
		fail(
			FAULT_INVALID_ARGUMENT,
			format_text("model \"%s\" does not have the decoder \"%s\"", request->base_name, named),
			"A model keeps the decoder of its base.",
			"Leave out the option decoder, or name another base.");
	return (paper ? ratio_paper_train : ratio_train)(request);
}

const Trainer ratio_trainer = {
	.kind = "ratio",
	.builtins = {"ratio_v2", "ratio_v1"},
	.specs = option_specs,
	.spec_count = OPTION_COUNT,
	.default_steps = {[SOURCE_SYNTHETIC] = 120000, [SOURCE_COUNTS] = 8000},
	.train = train,
};

const Trainer ratio_tower_trainer = {
	.kind = "ratio_tower",
	.builtins = {"ratio_tower_v2", "ratio_tower_v1"},
	.specs = option_specs,
	.spec_count = OPTION_COUNT,
	.default_steps = {[SOURCE_SYNTHETIC] = 120000, [SOURCE_COUNTS] = 8000},
	.train = train,
};

/* The options of sketch_train() for the kind `flore`, and which of its trainers they lead to. */
#include "models/flore/common/history.h"
#include "models/flore/learn/fit.h"
#include "models/flore/paper/model.h"
#include "models/flore/paper/trainer.h"
#include "models/flore/method.h"

#define SYNTHETIC_STEPS 20000
#define HISTORY_STEPS 10000

enum
{
	OPTION_DECODER = PAPER_OPTION_COUNT,
	OPTION_COUNT
};

static const OptionSpec specs[OPTION_COUNT] = {
	[PAPER_OPTION_REFINE] = {.name = "refine",
							 .type = OPTION_INTEGER,
							 .most = FLORE_MAX_REFINEMENT},
	[PAPER_OPTION_ESTIMATE_UNSEEN] = {.name = "estimate_unseen", .type = OPTION_SWITCH},
	[OPTION_DECODER] = {.name = "decoder", .type = OPTION_NAME},
};

/* The ways of forecasting, and then the paper's. */
#define DECODER_PAPER (FORECAST_BY_TABLE + 1)

static const char *const decoder_names[] = {[FORECAST_BY_FLOW] = "flow",
											[FORECAST_BY_FROZEN_FLOW] = "frozen",
											[FORECAST_BY_TABLE] = "table",
											[DECODER_PAPER] = "paper"};

static int
decoder_by_name(const char *name)
{
	for (int decoder = 0; decoder < (int) COUNT_OF(decoder_names); decoder++)
		if (words_match(name, decoder_names[decoder]))
			return decoder;
	fail(FAULT_INVALID_ARGUMENT, format_text("unknown decoder \"%s\"", name), NULL,
		 "The decoders are flow, frozen, table and paper.");
}

/* The paper's decoder is also chosen by its options or its base, as it was the only one once. */
static int
decoder_of(const TrainRequest *request)
{
	const OptionValue *options = request->options, *named = &options[OPTION_DECODER];
	bool has_paper_base = request->base != NULL && is_paper_model(request->base);
	bool implies_paper = has_paper_base || options[PAPER_OPTION_REFINE].given ||
						 options[PAPER_OPTION_ESTIMATE_UNSEEN].given;
	bool lacks_base = request->source == SOURCE_HISTORY && request->base == NULL &&
					  request->history->builtin == NULL;
	int decoder = named->given					? decoder_by_name(named->name)
				  : implies_paper || lacks_base ? DECODER_PAPER
												: FORECAST_BY_FLOW;

	if (decoder != DECODER_PAPER && implies_paper)
		fail(FAULT_INVALID_ARGUMENT,
			 has_paper_base
				 ? format_text("model \"%s\" is a base only for decoder=paper", request->base->name)
				 : "options \"refine\" and \"estimate_unseen\" are only for decoder=paper",
			 NULL, NULL);
	if (decoder == DECODER_PAPER && request->base != NULL && !has_paper_base)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("model \"%s\" is no base for decoder=paper", request->base->name),
			 "The options \"refine\" and \"estimate_unseen\" choose that decoder too.", NULL);
	if (decoder != DECODER_PAPER && lacks_base)
		fail(FAULT_UNDEFINED_OBJECT, "the built-in model of kind \"flore\" does not exist", NULL,
			 "Run ALTER EXTENSION sketchfreq UPDATE.");
	if (decoder != FORECAST_BY_FLOW && request->source != SOURCE_HISTORY)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("decoder=%s cannot be trained on synthetic streams",
						 decoder_names[decoder]),
			 NULL, "Train it on an array of sketches.");
	return decoder;
}

static TrainResult
train(const TrainRequest *request)
{
	int decoder = decoder_of(request);
	TrainRequest plan = *request;

	if (request->source == SOURCE_SYNTHETIC)
		return flore_train_on_synthetic(request);
	if (decoder == DECODER_PAPER)
	{
		plan.steps = request->steps_given ? request->steps : PAPER_STEPS;
		return flore_train_by_paper(&plan);
	}
	plan.base = request->base != NULL ? request->base : request->history->builtin;
	return flore_train_on_history(&plan, (Forecasting) decoder);
}

const Trainer flore_trainer = {
	.kind = "flore",
	.builtins = {"flore_v1"},
	.specs = specs,
	.spec_count = OPTION_COUNT,
	.default_steps = {[SOURCE_SYNTHETIC] = SYNTHETIC_STEPS, [SOURCE_HISTORY] = HISTORY_STEPS},
	.train = train,
};

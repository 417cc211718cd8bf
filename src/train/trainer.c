/* The table of trainers, and the options that they share. */
#include "train/trainer.h"

#define MAX_STEPS 100000000
#define MAX_TRAINERS 16

static const Trainer *trainers[MAX_TRAINERS];
static size_t trainer_count;

enum
{
	SHARED_SEED,
	SHARED_STEPS,
	SHARED_BASE,
	SHARED_COUNT
};

static const OptionSpec shared_specs[SHARED_COUNT] = {
	[SHARED_SEED] = {.name = "seed", .type = OPTION_INTEGER, .least = 0, .most = INT64_MAX},
	[SHARED_STEPS] = {.name = "steps", .type = OPTION_INTEGER, .least = 1, .most = MAX_STEPS},
	[SHARED_BASE] = {.name = "base", .type = OPTION_NAME},
};

static const char *const source_names[SOURCE_COUNT] = {
	[SOURCE_SYNTHETIC] = "synthetic streams",
	[SOURCE_COUNTS] = "an array of counts",
	[SOURCE_HISTORY] = "an array of sketches",
};

static const char *
joined(const char *list, const char *separator, const char *item)
{
	return list == NULL ? item : format_text("%s%s%s", list, separator, item);
}

void
trainer_register(const Trainer *trainer)
{
	if (trainer_count == MAX_TRAINERS)
		fail(FAULT_LIMIT, format_text("cannot register trainer \"%s\"", trainer->kind),
			 "The table of trainers is full.", NULL);
	trainers[trainer_count++] = trainer;
}

const Trainer *
trainer_by_kind(const char *kind)
{
	const char *kinds = NULL;

	for (size_t i = 0; i < trainer_count; i++)
	{
		if (words_match(trainers[i]->kind, kind))
			return trainers[i];
		kinds = joined(kinds, ", ", trainers[i]->kind);
	}
	fail(FAULT_INVALID_ARGUMENT, format_text("unknown kind of model \"%s\"", kind), NULL,
		 format_text("The kinds are %s.", kinds));
}

bool
is_builtin_name(const char *name)
{
	for (size_t i = 0; i < trainer_count; i++)
		for (int age = 0; age < MAX_BUILTINS && trainers[i]->builtins[age] != NULL; age++)
			if (strcmp(trainers[i]->builtins[age], name) == 0)
				return true;
	return false;
}

static _Noreturn void
refuse_source(const Trainer *trainer, Source source)
{
	const char *sources = NULL;

	for (int other = 0; other < SOURCE_COUNT; other++)
		if (trainer->default_steps[other] > 0)
			sources = joined(sources, " or ", source_names[other]);
	fail(FAULT_INVALID_ARGUMENT,
		 format_text("a model of kind \"%s\" cannot be trained on %s", trainer->kind,
					 source_names[source]),
		 NULL, format_text("Train it on %s.", sources));
}

void
train_configure(TrainRequest *request, const char *options)
{
	const Trainer *trainer = request->trainer;
	OptionSpec specs[SHARED_COUNT + MAX_TRAINER_OPTIONS];
	OptionValue values[SHARED_COUNT + MAX_TRAINER_OPTIONS];
	int count = SHARED_COUNT + trainer->spec_count;

	if (trainer->default_steps[request->source] == 0)
		refuse_source(trainer, request->source);
	for (int i = 0; i < count; i++)
		specs[i] = i < SHARED_COUNT ? shared_specs[i] : trainer->specs[i - SHARED_COUNT];
	options_parse(&(OptionSet){specs, count, (1U << count) - 1,
							   format_text("a model of kind \"%s\"", trainer->kind)},
				  options, values);

	request->progress = NEW(Progress);
	*request->progress = progress_start();
	request->seed = (uint64_t) option_or(&values[SHARED_SEED], 0);
	request->steps = option_or(&values[SHARED_STEPS], trainer->default_steps[request->source]);
	request->steps_given = values[SHARED_STEPS].given;
	request->base_name = values[SHARED_BASE].name;
	memcpy(request->options, values + SHARED_COUNT,
		   (size_t) trainer->spec_count * sizeof(OptionValue));
}

void
train_report(const TrainRequest *request, const char *stage, size_t done, size_t all)
{
	if (progress_is_due(request->progress))
		notify(
			format_text("training model \"%s\": %s, %zu of %zu", request->name, stage, done, all),
			NULL, NULL);
}

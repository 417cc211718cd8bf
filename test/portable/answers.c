/*
 * Built with and without vector code. With an argument it prints its answers, and without one it
 * checks its own against those on its input.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../unit/check.h"
#include "../unit/fixture.h"
#include "../unit/models.h"
#include "answer/task.h"
#include "models/flore/common/history.h"
#include "train/trainer.h"

#define KEYS 3000
#define FLORE_OPTIONS "size=12kB, topk=16"

/* Of the answers' sum. A float's last bit may tip the rounding of a count, or a later step. */
#define TOLERANCE 0.001

static bool is_printing;

/* Gives this build's value to the other, or gets the other's. */
static double
exchange(double own)
{
	char line[64];

	if (is_printing)
	{
		printf("%a\n", own);
		return own;
	}
	CHECK(fgets(line, sizeof(line), stdin) != NULL);
	return strtod(line, NULL);
}

static Sketch *
crowded_sketch(const SketchKind *kind, const char *options, uint64_t keys)
{
	Sketch *sketch = fixture_typed(kind, format_text("%s exact=off", options), "i");

	for (uint64_t key = 0; key < keys; key++)
		fixture_add(sketch, key, 1 + 2000 / (int64_t) (key + 1));
	return fixture_reread(sketch);
}

static void
compare_method(const Sketch *sketch, const Method *method, const Model *model)
{
	Fingerprint *keys = NEW_ARRAY(Fingerprint, KEYS);
	uint64_t *ids = NEW_ARRAY(uint64_t, KEYS);
	double distance = 0, sum = 0;

	for (uint64_t key = 0; key < KEYS; key++)
		keys[key] = fixture_fingerprint(sketch, ids[key] = key);

	Task task = task_start(fixture_counters(sketch), keys, KEYS, model);

	task.ids = ids;

	const int64_t *counts = task_decode(&task, method);

	for (size_t key = 0; key < KEYS; key++)
	{
		distance += fabs(exchange((double) counts[key]) - (double) counts[key]);
		sum += (double) counts[key];
	}
	describe_case("%s, %s", sketch->shape.kind->type_name, method->name);
	CHECK(sum > 0);
	CHECK_NEAR(distance / sum, 0, method == &min_method ? 0 : TOLERANCE);
}

static void
compare_kind(const SketchKind *kind, const char *options)
{
	Sketch *sketch = crowded_sketch(kind, options, KEYS);
	double digest = (double) (fingerprint_key(fixture_store(sketch), 0).hash >> 11);

	describe_case("the bytes of a %s with %s", kind->type_name, options);
	CHECK_NEAR(exchange(digest), digest, 0);
	FOR_EACH_METHOD (method, kind)
		if (method != &auto_method && method != &flore_method)
			compare_method(sketch, method,
						   method == &ratio_method ? builtin_model(kind->ratio_model) : NULL);
}

static void
stored_bytes_are_the_same_and_answers_agree(void)
{
	compare_kind(&cms_kind, "size=12kB");
	compare_kind(&cms_kind, "size=12kB, filter=25");
	compare_kind(&tower_kind, "size=4kB");
	compare_kind(&lego_kind, "size=100kB");
	compare_kind(&meta_kind, "size=9kB");
	compare_kind(&flore_kind, FLORE_OPTIONS);
}

static void
visit_history(const History *history, SketchVisitor *visitor, void *state)
{
	for (size_t i = 0; i < history->count; i++)
		visitor(crowded_sketch(&flore_kind, FLORE_OPTIONS, KEYS - 100 * i), state);
}

static void
compare_training(const char *options)
{
	History history = {.count = 3,
					   .shape = shape_from_options(&flore_kind, FLORE_OPTIONS),
					   .other_shape = shape_from_options(&flore_kind, FLORE_OPTIONS),
					   .key_type = "i",
					   .builtin = builtin_model("flore"),
					   .visit_all = visit_history};
	TrainRequest request = {.trainer = trainer_by_kind("flore"),
							.name = "flore",
							.source = SOURCE_HISTORY,
							.history = &history};

	train_configure(&request, options);

	TrainResult result = request.trainer->train(&request);

	CHECK(result.validation_error != result.base_error);
	CHECK_NEAR(exchange(result.validation_error) / result.validation_error, 1, TOLERANCE);
	compare_method(crowded_sketch(&flore_kind, FLORE_OPTIONS, KEYS), &flore_method, result.model);
}

/* The trainer of FLORE's paper runs every vectorized operation of the networks. */
static void
training_and_its_model_agree(void)
{
	compare_training("decoder=paper, steps=10");
	compare_training("steps=10");
}

int
main(int count, char **arguments)
{
	(void) arguments;
	is_printing = count > 1;
	if (is_printing)
	{
		stored_bytes_are_the_same_and_answers_agree();
		training_and_its_model_agree();
		return EXIT_SUCCESS;
	}
	RUN(stored_bytes_are_the_same_and_answers_agree);
	RUN(training_and_its_model_agree);
	return finish_tests();
}

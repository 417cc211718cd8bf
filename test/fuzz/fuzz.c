/* libFuzzer's entry points, the seed corpus, and the sketches and models that targets start from.
 */
#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>

#include "answer/answers.h"
#include "answer/recover.h"
#include "models/flore/common/history.h"
#include "counters/counters.h"
#include "train/trainer.h"

#define PROBED_KEYS 200

static const char *const builtin_kinds[] = {"ratio", "ratio_tower", "lego", "meta"};
static const Model *models[COUNT_OF(builtin_kinds) + 1];
static const char *corpus;

const Model *paper_model;

void
report_broken(const char *file, int line, const char *condition)
{
	(void) fprintf(stderr, "%s:%d: %s does not hold\n", file, line, condition);
	abort();
}

void
add_seed(Bytes seed)
{
	static int count;

	if (corpus == NULL)
		return;

	FILE *file = fopen(format_text("%s/seed-%d", corpus, ++count), "wb");

	REQUIRE(file != NULL && fwrite(seed.data, 1, seed.length, file) == seed.length);
	REQUIRE(fclose(file) == 0);
}

size_t
replace_input(uint8_t *data, size_t room, Bytes bytes)
{
	if (bytes.length > room)
		return 0;
	memcpy(data, bytes.data, bytes.length);
	return bytes.length;
}

Sketch *
skewed_sketch(const SketchKind *kind, const char *options, size_t key_count, int64_t unit)
{
	Sketch *sketch = fixture_empty(kind, options);

	for (size_t key = 0; key < key_count; key++)
		fixture_add(sketch, key, unit * (int64_t) (1 + key_count / (key + 1)));
	return sketch;
}

static void
visit_history(const History *history, SketchVisitor *visitor, void *state)
{
	for (size_t i = 0; i < history->count; i++)
		visitor(fixture_reread(skewed_sketch(&flore_kind, FLORE_OPTIONS, 150 + i, 1)), state);
}

const Model *
train_flore_model(const char *options, const Model *base)
{
	History history = {.count = 2,
					   .shape = shape_from_options(&flore_kind, FLORE_OPTIONS),
					   .other_shape = shape_from_options(&flore_kind, FLORE_OPTIONS),
					   .key_type = "i",
					   .builtin = models[COUNT_OF(builtin_kinds)],
					   .visit_all = visit_history};
	TrainRequest request = {.trainer = trainer_by_kind("flore"),
							.name = "flore",
							.source = SOURCE_HISTORY,
							.history = &history};

	train_configure(&request, options);
	request.base = base;

	Model *model = request.trainer->train(&request).model;

	model->name = request.name;
	return model;
}

const Model *
sound_model(const char *kind)
{
	for (size_t i = 0; i < COUNT_OF(models); i++)
		if (strcmp(models[i]->kind, kind) == 0)
			return models[i];
	return NULL;
}

const Model *
model_for(const SketchKind *kind, const Method *method)
{
	if (method == &flore_method)
		return sound_model("flore");
	return method == &ratio_method ? sound_model(kind->ratio_model) : NULL;
}

/* The named keys, and the first integers, which the seeds hold. */
static Fingerprint *
probed_keys(const Sketch *sketch, size_t *count)
{
	const KeyTable *named = fixture_named_keys(sketch);
	Fingerprint *keys = NEW_ARRAY(Fingerprint, named->count + PROBED_KEYS);

	*count = 0;
	FOR_EACH_ENTRY (entry, named)
		keys[(*count)++] = entry->fingerprint;
	for (uint64_t key = 0; key < PROBED_KEYS; key++)
		if (key_table_find(named, fixture_fingerprint(sketch, key)) == NULL)
			keys[(*count)++] = fixture_fingerprint(sketch, key);
	return keys;
}

void
use_method(const Sketch *sketch, const Method *method, const Model *model)
{
	size_t count;
	const Fingerprint *keys = probed_keys(sketch, &count);
	Recovery recovery = fixture_recover(sketch, keys, count, method, model);

	for (size_t i = 0; i < count; i++)
		REQUIRE(recovery.counts[i] >= 0 && recovery.counts[i] <= sketch->total);
	if (!method->needs_key_list && !sketch_is_exact(sketch))
	{
		Reading *reading = reading_create(fixture_counters(sketch), method, model);

		for (size_t i = 0; i < count; i += 16)
		{
			int64_t estimate = reading_count_by_id(reading, keys[i], &(uint64_t){i});

			REQUIRE(estimate >= 0 && estimate <= sketch->total);
		}
	}

	Accuracy accuracy = accuracy_on_sample(sketch, method, model);

	REQUIRE(isfinite(accuracy.absolute) && isfinite(accuracy.relative));
}

int LLVMFuzzerInitialize(const int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* FUZZ_SEEDS names the folder that takes the seeds. */
int
LLVMFuzzerInitialize(const int *count, char ***arguments)
{
	(void) count;
	(void) arguments;
	for (size_t i = 0; i < COUNT_OF(builtin_kinds); i++)
		models[i] = builtin_model(builtin_kinds[i]);
	models[COUNT_OF(builtin_kinds)] = builtin_model("flore");
	models[COUNT_OF(builtin_kinds)] = train_flore_model("steps=1", NULL);
	paper_model = train_flore_model("decoder=paper, steps=1", NULL);
	keep_all_memory();
	corpus = getenv("FUZZ_SEEDS");
	fuzz_seeds();
	release_all_memory();
	return 0;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* A copy, so that a target may reseal it, and ASan still sees a read past its end. */
	uint8_t *copy = memcpy(NEW_ARRAY(uint8_t, size), data, size);

	ATTEMPT(fuzz_input((Bytes){copy, size}));
	release_all_memory();
	return 0;
}

/* The options of every sketch and trainer: any text gives an error, or a shape that works. */
#include "fuzz.h"

#include "train/trainer.h"

static const SketchKind *const kinds[] = {&cms_kind, &tower_kind, &lego_kind, &meta_kind,
										  &flore_kind};
static const char *const model_kinds[] = {"ratio", "ratio_tower", "lego", "meta", "flore"};

void
fuzz_seeds(void)
{
	static const char *const seeds[] = {
		"Size = 1.5 kB , DEPTH=3,",
		"size=256MB filter=99",
		"size='100 bytes' topk=0 sample=100_000",
		"keys=1e3 seed=9223372036854775807",
		"keys=49000000, depth=32",
		"epsilon=0.01 delta=1e-9 filter=25",
		"size=4kB track_keys=off expected_keys=1000",
		"model=\"a \"\"b\"",
	};

	for (size_t i = 0; i < COUNT_OF(seeds); i++)
		add_seed(bytes_of_text(seeds[i]));
	for (size_t i = 0; i < COUNT_OF(model_kinds); i++)
	{
		const Trainer *trainer = trainer_by_kind(model_kinds[i]);

		for (int spec = 0; spec < trainer->spec_count; spec++)
			add_seed(
				bytes_of_text(format_text("steps=5 base='x' %s=1", trainer->specs[spec].name)));
	}
}

static void
build(const Shape *shape)
{
	Sketch *sketch = fixture_create(shape, "i", pool_current());

	if (shape_size(shape) <= LARGEST_FUZZED_SIZE / 8)
	{
		fixture_expand(sketch);
		for (uint64_t key = 0; key < 4; key++)
			fixture_add(sketch, key, 1);
	}
	REQUIRE(shapes_equal(&fixture_reread(sketch)->shape, shape));
	shape_from_options(shape->kind, shape_to_options(shape));
}

static void
use_as_sketch_options(const SketchKind *kind, const char *text)
{
	bool failed;

	catalog_stand_in = sound_model(kind->prefix);

	Shape shape = shape_from_options(kind, text);

	REQUIRE(shape.width > 0 && shape_size(&shape) <= MAX_SKETCH_SIZE);
	CATCH_FAILURE(failed, build(&shape));
	REQUIRE(!failed);
}

static void
use_as_training_options(const Trainer *trainer, const char *text)
{
	TrainRequest request = {.trainer = trainer};

	while (trainer->default_steps[request.source] == 0)
		request.source++;
	train_configure(&request, text);
	REQUIRE(request.steps > 0);
	for (int i = 0; i < trainer->spec_count; i++)
	{
		const OptionSpec *spec = &trainer->specs[i];
		const OptionValue *value = &request.options[i];

		if (value->given && (spec->type == OPTION_INTEGER || spec->type == OPTION_SIZE))
			REQUIRE(value->integer >= spec->least && value->integer <= spec->most);
		if (value->given && spec->type == OPTION_SHARE)
			REQUIRE(value->share >= spec->least_share && value->share < 1);
	}
}

void
fuzz_input(Bytes input)
{
	const char *text = bytes_to_text(input);

	for (size_t i = 0; i < COUNT_OF(kinds); i++)
		ATTEMPT(use_as_sketch_options(kinds[i], text));
	for (size_t i = 0; i < COUNT_OF(model_kinds); i++)
		ATTEMPT(use_as_training_options(trainer_by_kind(model_kinds[i]), text));
}

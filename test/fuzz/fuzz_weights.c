/* The stored form of a model, past its digest: what is accepted must be safe in its methods. */
#include "fuzz.h"

#include <float.h>

#define MODEL_HEADER_BYTES 13

static const char *const model_kinds[] = {"ratio", "ratio_tower", "lego", "meta", "flore"};
static const char *const other_builtins[] = {"ratio_v1", "ratio_tower_v1", "lego_v2", "meta_v2"};

static Bytes
stored_model(Model *model)
{
	Writer writer = {0};

	model_write(&writer, model);
	return written_bytes(&writer);
}

void
fuzz_seeds(void)
{
	for (size_t i = 0; i < COUNT_OF(model_kinds); i++)
	{
		Model *tiny = model_create(model_kinds[i]);

		model_set_tensor(tiny, "weights", 2, 3);
		model_set_blob(tiny, "settings", bytes_of_text("ab"));
		add_seed(stored_model(tiny));
		add_seed(stored_model(model_copy(sound_model(model_kinds[i]))));
	}
	for (size_t i = 0; i < COUNT_OF(other_builtins); i++)
		add_seed(stored_model(builtin_named(other_builtins[i])));
	add_seed(stored_model(model_copy(paper_model)));
	add_seed(stored_model(model_copy(train_flore_model("decoder=table", NULL))));
}

static Model *
read_fuzzed(uint8_t *data, size_t size)
{
	if (size >= MODEL_HEADER_BYTES)
		model_seal(data, size);
	return model_read((Bytes){data, size}, "fuzzed");
}

static void
use_on(const SketchKind *kind, const char *options, const Method *method, const Model *model)
{
	int64_t unit = model->digest % 2 == 0 ? 1 : INT64_C(1) << 30;

	use_method(fixture_reread(skewed_sketch(kind, options, 150, unit)), method, model);
}

void
fuzz_input(Bytes input)
{
	Model *model = read_fuzzed((uint8_t *) input.data, input.length);

	catalog_stand_in = model;
	REQUIRE(model_read(stored_model(model_copy(model)), NULL)->tensor_count == model->tensor_count);
	if (strcmp(model->kind, "ratio") == 0)
		use_on(&cms_kind, "size=512, topk=4, sample=8, exact=off", &ratio_method, model);
	else if (strcmp(model->kind, "ratio_tower") == 0)
		use_on(&tower_kind, "size=512, topk=4, sample=8, exact=off", &ratio_method, model);
	else if (strcmp(model->kind, "lego") == 0)
		use_on(&lego_kind, "size=100kB, topk=4, sample=8, exact=off", &lego_method, model);
	else if (strcmp(model->kind, "meta") == 0)
		use_on(&meta_kind, "size=10kB, topk=4, sample=8, exact=off", &meta_method, model);
	else if (strcmp(model->kind, "flore") == 0)
	{
		use_on(&flore_kind, FLORE_OPTIONS, &flore_method, model);
		use_on(&cms_kind, "size=256, topk=4, sample=8, exact=off", &flore_method, model);
		use_on(&tower_kind, "size=128, topk=0, sample=0", &flore_method, model);
		stored_model(model_copy(train_flore_model("steps=1", model)));
	}
}

static void
change_weights(Tensor *tensor, Random *random)
{
	static const float extremes[] = {0, 1, FLT_MIN, 1e-20F, 1e4F, 1e10F, 1e20F, FLT_MAX};
	float extreme = PICK(random, extremes) * (random_below(random, 2) ? 1.0F : -1.0F);
	size_t size = tensor_size(tensor), step = 1 + (size >> random_below(random, 20));
	bool keeps_signs = random_below(random, 2);

	for (size_t i = random_below(random, step); i < size; i += step)
		tensor->values[i] = keeps_signs ? copysignf(extreme, tensor->values[i]) : extreme;
}

/* Every tensor with that size gets the new one, so that layers still fit each other. */
static void
change_size(Model *model, int from, int to, bool everywhere)
{
	for (int i = 0; i < model->tensor_count; i++)
	{
		Tensor old = model->tensors[i];

		if (old.rows != from && old.columns != from)
			continue;

		Tensor *changed = model_set_tensor(model, old.name, old.rows == from ? to : old.rows,
										   old.columns == from ? to : old.columns);

		for (size_t j = 0; j < tensor_size(changed); j++)
			changed->values[j] = old.values[j % tensor_size(&old)];
		if (!everywhere)
			return;
	}
}

static void
change_blob(Blob *blob)
{
	size_t room = blob->bytes.length + 16;
	uint8_t *data = memcpy(NEW_ARRAY(uint8_t, room), blob->bytes.data, blob->bytes.length);

	blob->bytes = (Bytes){data, LLVMFuzzerMutate(data, blob->bytes.length, room)};
}

static size_t
replace_with_forgery(uint8_t *data, size_t size, size_t room, Random *random)
{
	Model *model = read_fuzzed(data, size);
	uint64_t way = random_below(random, 8);

	if (model->tensor_count == 0)
		return 0;

	Tensor *tensor = &model->tensors[random_below(random, (uint64_t) model->tensor_count)];

	if (way == 0)
		*tensor = model->tensors[--model->tensor_count];
	else if (way <= 2)
		change_size(model, random_below(random, 2) ? tensor->rows : tensor->columns,
					1 + (int) random_below(random, 1 << random_below(random, 9)), way == 1);
	else if (way <= 4 && model->blob_count > 0)
		change_blob(&model->blobs[random_below(random, (uint64_t) model->blob_count)]);
	else
		change_weights(tensor, random);
	return replace_input(data, room, stored_model(model));
}

/* Nearly all the bytes are weights, and one changed weight changes little. */
size_t
LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
	Random random = random_seeded(seed);
	volatile size_t length = 0;

	if (random_below(&random, 2) == 0)
		ATTEMPT(length = replace_with_forgery(data, size, room, &random));
	release_all_memory();
	return length > 0 ? length : LLVMFuzzerMutate(data, size, room);
}

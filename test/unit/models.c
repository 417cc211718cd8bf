#include "models.h"

#include <math.h>
#include <stdio.h>

#include "check.h"
#include "train/trainer.h"

#define MOST_WEIGHT_BYTES ((size_t) 1 << 20)

const Model *catalog_stand_in;

Model *
builtin_named(const char *name)
{
	FILE *file = fopen(format_text("weights/%s.bin", name), "rb");
	uint8_t *stored = NEW_ARRAY(uint8_t, MOST_WEIGHT_BYTES);

	CHECK(file != NULL);

	size_t length = fread(stored, 1, MOST_WEIGHT_BYTES, file);

	CHECK_EQUAL(fclose(file), 0);
	return model_read((Bytes){stored, length}, name);
}

Model *
builtin_model(const char *kind)
{
	const Trainer *trainer = trainer_by_kind(kind);

	return builtin_named(trainer->fixed_default != NULL ? trainer->fixed_default
														: trainer->builtins[0]);
}

int64_t *
zipf_counts(size_t keys, double skew)
{
	int64_t *counts = NEW_ARRAY(int64_t, keys);

	for (size_t i = 0; i < keys; i++)
		counts[i] = llround(pow((double) (keys + 1) / (double) (i + 2), skew));
	return counts;
}

const Model *
find_model(const char *name, const char *kind, MemoryPool *holder)
{
	(void) holder;
	if (catalog_stand_in == NULL || strcmp(catalog_stand_in->kind, kind) != 0)
		fail(FAULT_UNDEFINED_OBJECT,
			 format_text("model \"%s\" does not exist", name != NULL ? name : kind), NULL, NULL);
	return catalog_stand_in;
}

bool
bound_model_exists(const ModelBinding *binding)
{
	return catalog_stand_in != NULL && catalog_stand_in->digest == binding->digest;
}

const Model *
find_bound_model(const ModelBinding *binding, const char *kind, MemoryPool *holder)
{
	const Model *model = find_model(binding->name, kind, holder);

	if (!bound_model_exists(binding))
		fail(FAULT_UNDEFINED_OBJECT, "model is not the one that the sketch was built with", NULL,
			 NULL);
	return model;
}

const char *
bound_model_name(const ModelBinding *binding)
{
	return binding->name;
}

const char *
model_name_to_store(const char *name)
{
	return name;
}

MemoryPool *
pool_switch(MemoryPool *pool)
{
	return pool;
}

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

MemoryPool *
pool_switch(MemoryPool *pool)
{
	return pool;
}

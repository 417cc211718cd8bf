/* The stored form of what a model remembers: its keys and their pasts. */
#ifndef SKETCHFREQ_FLORE_MEMORY_H
#define SKETCHFREQ_FLORE_MEMORY_H

#include "models/flore/forecast/past.h"
#include "shape/kind.h"

#define STORED_ROW_BYTES ((size_t) PAST_PERIODS * COUNT_CODE_BYTES)

/* Points into its model. The built-in model has no keys and no periods. */
typedef struct Memory
{
	FloreKeys keys;
	Past past;
	uint64_t seed; /* of the keys' hashes */
} Memory;

/* The past's rows are those of the first keys, and are STORED_ROW_BYTES long. */
void memory_store(Model *model, const Fingerprint *keys, uint32_t key_count, const Past *past,
				  uint64_t seed, const char *key_type);
/* Fails if a part is missing or does not fit the others. */
Memory memory_open(const Model *model);
/* Fails unless the model's keys can be told among such a sketch's. */
void memory_check_sketch(const Model *model, const Shape *shape, const char *key_type);

#endif

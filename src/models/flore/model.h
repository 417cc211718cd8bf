/* What a FLORE model holds beside its networks: the sketches and the keys that it belongs to. */
#ifndef SKETCHFREQ_FLORE_MODEL_H
#define SKETCHFREQ_FLORE_MODEL_H

#include "models/flore/network.h"

#define FLORE_MAX_KEYS (4096 * FLORE_SEGMENT)
#define FLORE_MAX_REFINEMENT 100
#define FLORE_UNSEEN UINT32_MAX

/* A row for each segment: each key's usual share of the light part's weight. */
#define FLORE_LEVELS_TENSOR "levels"

/* A damaged index must not make a search long. An honest one is at most half full. */
#define FLORE_MAX_PROBES 256

typedef struct FloreSettings
{
	int refinement;		  /* EM steps after the network */
	bool estimate_unseen; /* from those steps, in place of the Count-Min's answer */
} FloreSettings;

/* Points into its model. */
typedef struct FloreModel
{
	const FloreNetwork *flow;
	const float *levels;
	FloreSettings settings;
	uint32_t key_count;
	const uint8_t *addresses; /* eight bytes for each key, in the network's order */
	const uint8_t *checks;	  /* the other halves of their hashes */
	const uint8_t *slots;	  /* four bytes each: a key's position + 1, or 0 */
	uint32_t slot_mask;
} FloreModel;

void flore_store_settings(Model *model, FloreSettings settings);
void flore_store_sketch(Model *model, const Shape *shape, const char *key_type);
void flore_store_keys(Model *model, const KeyHash *keys, uint32_t count);

/* Fails unless the model was trained on sketches of this shape and key type. */
void flore_check_sketch(const Model *model, const Shape *shape, const char *key_type);
/* Fails if a part is missing or does not fit the others. */
FloreModel flore_open(const Model *model);

static inline int
flore_segment_count(uint32_t key_count)
{
	return (int) ((key_count + FLORE_SEGMENT - 1) / FLORE_SEGMENT);
}

static inline uint64_t
flore_address(const FloreModel *model, uint32_t position)
{
	return load_u64(model->addresses + (size_t) position * sizeof(uint64_t));
}

static inline const uint8_t *
flore_slot(const FloreModel *model, uint64_t place)
{
	return model->slots + (place & model->slot_mask) * sizeof(uint32_t);
}

/* Keys with one address share all their counters, so a search need not tell them apart. */
static inline uint32_t
flore_position(const FloreModel *model, uint64_t address)
{
	for (uint64_t probe = 0; probe < FLORE_MAX_PROBES; probe++)
	{
		uint32_t position = load_u32(flore_slot(model, address + probe)) - 1;

		if (position >= model->key_count)
			break;
		if (flore_address(model, position) == address)
			return position;
	}
	return FLORE_UNSEEN;
}

#endif

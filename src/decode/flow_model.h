/* What a FLORE model holds beside its networks: the sketches and the keys that it belongs to. */
#ifndef SKETCHFREQ_FLOW_MODEL_H
#define SKETCHFREQ_FLOW_MODEL_H

#include "decode/flow_network.h"

#define FLOW_MAX_KEYS (4096 * FLOW_SEGMENT)
#define FLOW_MAX_REFINEMENT 100
#define FLOW_UNSEEN UINT32_MAX

/* A row for each segment: each key's usual share of the light part's weight. */
#define FLOW_LEVELS_TENSOR "levels"

/* A damaged index must not make a search long. An honest one is at most half full. */
#define FLOW_MAX_PROBES 256

typedef struct FlowSettings
{
	int refinement;		  /* EM steps after the network */
	bool estimate_unseen; /* from those steps, in place of the Count-Min's answer */
} FlowSettings;

/* Points into its model. */
typedef struct FlowModel
{
	const Flow *flow;
	const float *levels;
	FlowSettings settings;
	uint32_t key_count;
	const uint8_t *addresses; /* eight bytes for each key, in the network's order */
	const uint8_t *checks;	  /* the other halves of their hashes */
	const uint8_t *slots;	  /* four bytes each: a key's position + 1, or 0 */
	uint32_t slot_mask;
} FlowModel;

void flow_store_settings(Model *model, FlowSettings settings);
void flow_store_sketch(Model *model, const Shape *shape, const char *key_type);
void flow_store_keys(Model *model, const KeyHash *keys, uint32_t count);

/* Fails unless the model was trained on sketches of this shape and key type. */
void flow_check_sketch(const Model *model, const Shape *shape, const char *key_type);
/* Fails if a part is missing or does not fit the others. */
FlowModel flow_open(const Model *model);

static inline int
flow_segment_count(uint32_t key_count)
{
	return (int) ((key_count + FLOW_SEGMENT - 1) / FLOW_SEGMENT);
}

static inline uint64_t
flow_address(const FlowModel *model, uint32_t position)
{
	return load_u64(model->addresses + (size_t) position * sizeof(uint64_t));
}

static inline const uint8_t *
flow_slot(const FlowModel *model, uint64_t place)
{
	return model->slots + (place & model->slot_mask) * sizeof(uint32_t);
}

/* Keys with one address share all their counters, so a search need not tell them apart. */
static inline uint32_t
flow_position(const FlowModel *model, uint64_t address)
{
	for (uint64_t probe = 0; probe < FLOW_MAX_PROBES; probe++)
	{
		uint32_t position = load_u32(flow_slot(model, address + probe)) - 1;

		if (position >= model->key_count)
			break;
		if (flow_address(model, position) == address)
			return position;
	}
	return FLOW_UNSEEN;
}

#endif

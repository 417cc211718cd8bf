/* The keys that a FLORE model knows: their hashes, and an index that is used as it is stored. */
#ifndef SKETCHFREQ_FLORE_KEYS_H
#define SKETCHFREQ_FLORE_KEYS_H

#include "nn/model.h"
#include "util/hash.h"

#define FLORE_MAX_KEYS (1 << 22)

/* In place of a position, for a key that the model does not know. */
#define FLORE_UNSEEN UINT32_MAX

/* A damaged index must not make a search long. An honest one is at most half full. */
#define FLORE_MAX_PROBES 256

/* Points into its model. */
typedef struct FloreKeys
{
	uint32_t count;
	const uint8_t *hashes; /* eight bytes for each key, by position */
	const uint8_t *checks; /* the other halves of their hashes */
	const uint8_t *slots;  /* four bytes each: a key's position + 1, or 0 */
	uint32_t slot_mask;
} FloreKeys;

void flore_store_keys(Model *model, const Fingerprint *keys, uint32_t count);
/* Fails if a part is missing or does not fit the others. */
FloreKeys flore_open_keys(const Model *model);
void flore_check_key_count(size_t count);
/* Fails unless the model was trained on keys of this family. */
void flore_check_key_type(const Model *model, const char *key_type);

/* A whole part of the model. Text is printable ASCII, to stand in an error in any encoding. */
Bytes flore_blob(const Model *model, const char *name);
const char *flore_text(const Model *model, const char *name);

static inline Fingerprint
flore_key(const FloreKeys *keys, uint32_t position)
{
	return (Fingerprint){load_u64(keys->hashes + (size_t) position * sizeof(uint64_t)),
						 load_u64(keys->checks + (size_t) position * sizeof(uint64_t))};
}

static inline const uint8_t *
flore_slot(const FloreKeys *keys, uint64_t place)
{
	return keys->slots + (place & keys->slot_mask) * sizeof(uint32_t);
}

/* Keys with one hash share all their counters, so a search need not tell them apart. */
static inline uint32_t
flore_position(const FloreKeys *keys, uint64_t hash)
{
	for (uint64_t probe = 0; probe < FLORE_MAX_PROBES; probe++)
	{
		uint32_t position = load_u32(flore_slot(keys, hash + probe)) - 1;

		if (position >= keys->count)
			break;
		if (flore_key(keys, position).hash == hash)
			return position;
	}
	return FLORE_UNSEEN;
}

#endif

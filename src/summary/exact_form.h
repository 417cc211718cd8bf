/*
 * A sketch's histogram in the sketch's terms: keys as their bytes, with their hashes.
 *
 * Integers, dates, times and timestamps are kept as numbers, and all other keys as names. Reading
 * packs the histogram first, which changes nothing that it stands for.
 */
#ifndef SKETCHFREQ_SUMMARY_EXACT_FORM_H
#define SKETCHFREQ_SUMMARY_EXACT_FORM_H

#include "summary/parts.h"
#include "summary/shape/key_type.h"

/* Room for the bytes of a key that is kept as a number. */
typedef struct NumberBytes
{
	uint8_t bytes[8];
} NumberBytes;

static inline bool
is_kept_as_number(const char *key_type)
{
	return *key_type == KEY_INTEGER || *key_type == KEY_DATE || *key_type == KEY_TIME ||
		   *key_type == KEY_TIMESTAMP || *key_type == KEY_TIMESTAMPTZ;
}

static ALWAYS_INLINE Bytes
key_of_ordinal(const char *key_type, uint64_t ordinal, NumberBytes *room)
{
	uint64_t number = (uint64_t) integer_of(ordinal);

	if (*key_type == KEY_DATE)
	{
		store_u32(room->bytes, __builtin_bswap32((uint32_t) number));
		return (Bytes){room->bytes, 4};
	}
	store_u64(room->bytes, *key_type == KEY_INTEGER ? number : __builtin_bswap64(number));
	return (Bytes){room->bytes, 8};
}

static ALWAYS_INLINE uint64_t
ordinal_of_key(const char *key_type, Bytes key)
{
	if (UNLIKELY(key.length != (*key_type == KEY_DATE ? 4 : 8)))
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type", NULL, NULL);
	if (*key_type == KEY_DATE)
		return ordinal_of((int32_t) __builtin_bswap32(load_u32(key.data)));
	return (*key_type == KEY_INTEGER ? load_u64(key.data) : __builtin_bswap64(load_u64(key.data))) ^
		   SIGN_BIT;
}

/* Key i of a block of the sketch's run. */
static ALWAYS_INLINE Bytes
block_key(const Sketch *sketch, const KeyBlock *block, size_t i, NumberBytes *room)
{
	return sketch->histogram->of_integers ? key_of_ordinal(sketch->key_type, block->keys[i], room)
										  : block_name(block, i);
}

/* For adding to. Makes it if there is none, and drops what was derived from it. */
Histogram *exact_histogram(Sketch *sketch);
/* Of any sign but 0. Leaves the total to the caller. */
void exact_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight);

/* Every key with its count, for FOR_EACH_BLOCK. */
const Run *exact_run(const Sketch *sketch);
/* The same by hash. It takes some 70 bytes a key, and lasts until the sketch changes. */
const KeyTable *exact_index(const Sketch *sketch);
Checksum exact_checksum(const Sketch *sketch);
/* The heaviest keys, in their own order. `next` is the count of the heaviest that is left out. */
HeavyKey *exact_heaviest(const Sketch *sketch, size_t wanted, size_t *count, int64_t *next);

/* Unpacks one segment, unless exact_expect_probes() has been called. */
int64_t exact_count(const Sketch *sketch, Bytes key);
void exact_expect_probes(Sketch *sketch);

#endif

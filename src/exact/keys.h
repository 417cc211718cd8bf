/*
 * Between a key's bytes, which are what is hashed, and the Key that a run holds. Integers, dates,
 * times and timestamps are kept as numbers, and all other keys as strings.
 */
#ifndef SKETCHFREQ_EXACT_KEYS_H
#define SKETCHFREQ_EXACT_KEYS_H

#include "exact/block.h"
#include "shape/key_type.h"

/* Room for a key that has been converted. Starts zeroed. */
typedef struct KeyRoom
{
	uint8_t number[8];
} KeyRoom;

static inline bool
is_kept_as_number(const char *key_type)
{
	return *key_type == KEY_INTEGER || *key_type == KEY_DATE || *key_type == KEY_TIME ||
		   *key_type == KEY_TIMESTAMP || *key_type == KEY_TIMESTAMPTZ;
}

static ALWAYS_INLINE Bytes
bytes_of_ordinal(const char *key_type, uint64_t ordinal, uint8_t room[8])
{
	uint64_t number = (uint64_t) integer_of(ordinal);

	if (*key_type == KEY_DATE)
	{
		store_u32(room, __builtin_bswap32((uint32_t) number));
		return (Bytes){room, 4};
	}
	store_u64(room, *key_type == KEY_INTEGER ? number : __builtin_bswap64(number));
	return (Bytes){room, 8};
}

static ALWAYS_INLINE uint64_t
ordinal_of_bytes(const char *key_type, Bytes key)
{
	if (UNLIKELY(key.length != (*key_type == KEY_DATE ? 4 : 8)))
		fail(FAULT_KEY_TYPE, "key does not match the sketch's key type", NULL, NULL);
	if (*key_type == KEY_DATE)
		return ordinal_of((int32_t) __builtin_bswap32(load_u32(key.data)));
	return (*key_type == KEY_INTEGER ? load_u64(key.data) : __builtin_bswap64(load_u64(key.data))) ^
		   SIGN_BIT;
}

/* Each result lasts as long as its argument, and until the room is used again. */
static ALWAYS_INLINE Key
key_from_bytes(const char *key_type, Bytes key_bytes, KeyRoom *room)
{
	(void) room;
	return is_kept_as_number(key_type) ? (Key){.ordinal = ordinal_of_bytes(key_type, key_bytes)}
									   : (Key){.string = key_bytes};
}

static ALWAYS_INLINE Bytes
key_to_bytes(const char *key_type, Key key, KeyRoom *room)
{
	return is_kept_as_number(key_type) ? bytes_of_ordinal(key_type, key.ordinal, room->number)
									   : key.string;
}

#endif

/*
 * Between a key's bytes, which are what is hashed, and the Key that a run holds, whose order is the
 * server's order of the values. Text is in the order of its UTF-8 bytes, and an enum in that of its
 * labels. Integers, floats, dates, times and timestamps are kept as ordinals, and all else as
 * strings.
 */
#ifndef SKETCHFREQ_EXACT_KEYS_H
#define SKETCHFREQ_EXACT_KEYS_H

#include "exact/block.h"
#include "shape/key_type.h"

#define LONGEST_SCALED_DECIMAL 13

/* Room for a key that has been converted. Starts zeroed, and takes memory only for a sort key. */
typedef struct KeyRoom
{
	uint8_t number[8];
	Writer string;
} KeyRoom;

static inline void
key_room_free(KeyRoom *room)
{
	if (room->string.data != NULL)
		pool_free(room->string.data);
}

static ALWAYS_INLINE KeyCoding
key_coding(const char *key_type)
{
	switch (*key_type)
	{
		case KEY_INTEGER:
		case KEY_DATE:
		case KEY_TIME:
		case KEY_TIMESTAMP:
		case KEY_TIMESTAMPTZ:
			return KEYS_ARE_INTEGERS;
		case KEY_DOUBLE:
		case KEY_REAL:
		case KEY_DOUBLE_AND_REAL:
			return KEYS_ARE_FLOATS;
		case KEY_NUMERIC:
			return KEYS_ARE_DECIMALS;
		case KEY_INET:
		case KEY_CIDR:
		case KEY_MACADDR:
		case KEY_MACADDR8:
			return KEYS_ARE_ADDRESSES;
		default:
			return KEYS_ARE_STRINGS;
	}
}

static ALWAYS_INLINE bool
is_kept_as_number(const char *key_type)
{
	return coding_has_ordinals(key_coding(key_type));
}

/* Whether its keys are kept as strings that are not their own bytes. */
static ALWAYS_INLINE bool
needs_sort_key(const char *key_type)
{
	return *key_type == KEY_NUMERIC || *key_type == KEY_INET || *key_type == KEY_CIDR ||
		   *key_type == KEY_TIMETZ || *key_type == KEY_ROW || *key_type == KEY_ARRAY;
}

/* A float's bits sort as it does once the negative ones are turned round. NaN comes last. */
static ALWAYS_INLINE uint64_t
ordinal_of_float_bits(uint64_t bits)
{
	return bits ^ (SIGN_BIT | -(bits >> 63));
}

static ALWAYS_INLINE uint64_t
float_bits_of_ordinal(uint64_t ordinal)
{
	return ordinal ^ (SIGN_BIT | -(~ordinal >> 63));
}

static ALWAYS_INLINE uint64_t
ordinal_of_double(double number)
{
	uint64_t bits;

	memcpy(&bits, &number, sizeof(bits));
	return ordinal_of_float_bits(bits);
}

static ALWAYS_INLINE double
double_of_ordinal(uint64_t ordinal)
{
	uint64_t bits = float_bits_of_ordinal(ordinal);
	double number;

	memcpy(&number, &bits, sizeof(number));
	return number;
}

static ALWAYS_INLINE Bytes
bytes_of_ordinal(const char *key_type, uint64_t ordinal, uint8_t room[8])
{
	uint64_t number = key_coding(key_type) == KEYS_ARE_FLOATS ? float_bits_of_ordinal(ordinal)
															  : ordinal ^ SIGN_BIT;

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
	if (*key_type == KEY_INTEGER)
		return load_u64(key.data) ^ SIGN_BIT;
	if (*key_type == KEY_DATE)
		return ordinal_of((int32_t) __builtin_bswap32(load_u32(key.data)));

	uint64_t number = __builtin_bswap64(load_u64(key.data));

	return key_coding(key_type) == KEYS_ARE_FLOATS ? ordinal_of_float_bits(number)
												   : number ^ SIGN_BIT;
}

/* exact/sort_key.c. Both append to the writer, and fail on a key that is not of the type. */
void sort_key_encode(const char *type, Bytes key_bytes, Writer *sort_key);
void sort_key_decode(const char *type, Reader *sort_key, Writer *key);
/* In the order of a run. */
int key_bytes_compare(const char *key_type, Bytes a, Bytes b);

/* exact/decimal.c: the same for a numeric. */
void decimal_to_sort_key(Bytes text, Writer *sort_key);
void decimal_from_sort_key(Reader *sort_key, Writer *text);
/* The pairs of digits after its point. */
int decimal_scale(Bytes sort_key);
/* As the ordinal of an integer with that many such pairs, if it is one. The reverse gives the
 * length. */
bool decimal_to_scaled(Bytes sort_key, int scale, uint64_t *ordinal);
size_t decimal_from_scaled(uint64_t ordinal, int scale, uint8_t *sort_key);

/* Each result lasts as long as its argument, and until the room is used again. */
static ALWAYS_INLINE Key
key_from_bytes(const char *key_type, Bytes key_bytes, KeyRoom *room)
{
	if (is_kept_as_number(key_type))
		return (Key){.ordinal = ordinal_of_bytes(key_type, key_bytes)};
	if (!needs_sort_key(key_type))
		return (Key){.string = key_bytes};
	room->string.length = 0;
	write_space(&room->string, 0);
	sort_key_encode(key_type, key_bytes, &room->string);
	return (Key){.string = written_bytes(&room->string)};
}

static ALWAYS_INLINE Bytes
key_to_bytes(const char *key_type, Key key, KeyRoom *room)
{
	if (is_kept_as_number(key_type))
		return bytes_of_ordinal(key_type, key.ordinal, room->number);
	if (!needs_sort_key(key_type))
		return key.string;

	Reader sort_key = reader_of(key.string, "sketch");

	room->string.length = 0;
	write_space(&room->string, 0);
	sort_key_decode(key_type, &sort_key, &room->string);
	return written_bytes(&room->string);
}

#endif

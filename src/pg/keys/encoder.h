/*
 * SQL values as keys. A key's bytes are equal exactly when GROUP BY finds the values equal, and
 * are the same on every platform and in every encoding. docs/format.md lists them.
 */
#ifndef SKETCHFREQ_KEYS_ENCODER_H
#define SKETCHFREQ_KEYS_ENCODER_H

#include "pg/keys/convert.h"

#include "port/pg_bswap.h"
#include "utils/typcache.h"
#include "utils/uuid.h"

StaticAssertDecl(sizeof(Datum) == 8, "a Datum must hold a bigint");

typedef enum KeyPath
{
	KEY_PATH_INTEGER,
	KEY_PATH_DATE,
	KEY_PATH_TIME, /* times and timestamps */
	KEY_PATH_UUID,
	KEY_PATH_BYTES, /* the value's own bytes are the key */
	KEY_PATH_GENERAL
} KeyPath;

typedef struct KeyEncoder KeyEncoder;

struct KeyEncoder
{
	KeyPath path;
	int unused_bits;	/* of a Datum that holds a number */
	uint8_t integer[8]; /* the key of a number */
	Writer buffer;

	void (*encode)(KeyEncoder *encoder, Datum value, Writer *key);
	const char *target;
	Oid source;
	Conversion conversion; /* its source is NULL for a row or an array */
	MemoryContext context;

	/* An anonymous row's layout comes with each value, so these are made on first use. */
	KeyEncoder **parts;
	TupleDesc layout;
	TypeCacheEntry *named_type; /* with its version, tells when ALTER TYPE has changed the layout */
	uint64 named_version;
};

/* Turns values of `source` into keys of type `target`, or fails if that could miscount. */
KeyEncoder *key_encoder_create(Oid source, Oid collation, const char *target);
/* For probe.c, which resolves the ambiguities that the encoder notes, one for each letter of
 * `target`. */
KeyEncoder *key_encoder_for(KeyUse use, Oid source, Oid collation, const char *target,
							uint8_t *ambiguities);
/* Valid until the encoder's next use. */
Bytes key_encode(KeyEncoder *encoder, Datum value);

static inline __attribute__((flatten)) Fingerprint
fingerprint_integer_key(const uint8_t *integer, uint64_t seed)
{
	return fingerprint_key((Bytes){integer, 8}, seed);
}

static ALWAYS_INLINE bool
encodes_numbers(const KeyEncoder *encoder)
{
	return encoder->path <= KEY_PATH_TIME;
}

/* Also gives a date's days and a time's microseconds. */
static ALWAYS_INLINE int64_t
integer_key(const KeyEncoder *encoder, Datum value)
{
	return (int64_t) ((uint64_t) value << encoder->unused_bits) >> encoder->unused_bits;
}

/* Short text needs no call and no copy. */
static ALWAYS_INLINE bool
is_short_key(const KeyEncoder *encoder, Datum value)
{
	return encoder->path == KEY_PATH_BYTES && VARATT_IS_SHORT(DatumGetPointer(value)) &&
		   !VARATT_IS_EXTERNAL(DatumGetPointer(value));
}

static ALWAYS_INLINE Bytes
short_key(Datum value)
{
	const struct varlena *text = (const struct varlena *) DatumGetPointer(value);

	return (Bytes){(const uint8_t *) VARDATA_SHORT(text), VARSIZE_SHORT(text) - VARHDRSZ_SHORT};
}

/* Nor does a number or a uuid, whose key has at most 16 bytes. */
static ALWAYS_INLINE bool
encodes_fixed_keys(const KeyEncoder *encoder)
{
	return encoder->path <= KEY_PATH_UUID;
}

static ALWAYS_INLINE Bytes
fixed_key(KeyEncoder *encoder, Datum value)
{
	if (encoder->path == KEY_PATH_UUID)
		return (Bytes){(const uint8_t *) DatumGetPointer(value), UUID_LEN};
	if (encoder->path == KEY_PATH_DATE)
	{
		store_u32(encoder->integer, pg_bswap32(DatumGetUInt32(value)));
		return (Bytes){encoder->integer, 4};
	}
	store_u64(encoder->integer, encoder->path == KEY_PATH_TIME
									? pg_bswap64(DatumGetUInt64(value))
									: (uint64_t) integer_key(encoder, value));
	return (Bytes){encoder->integer, 8};
}

/* Valid until the encoder's next use, and no longer than `value`. */
static ALWAYS_INLINE Bytes
key_bytes_of(KeyEncoder *encoder, Datum value)
{
	if (LIKELY(is_short_key(encoder, value)))
		return short_key(value);
	return encodes_fixed_keys(encoder) ? fixed_key(encoder, value) : key_encode(encoder, value);
}

static ALWAYS_INLINE Fingerprint
key_fingerprint(KeyEncoder *encoder, Datum value, uint64_t seed)
{
	if (encoder->path != KEY_PATH_INTEGER)
		return fingerprint_key(key_bytes_of(encoder, value), seed);
	store_u64(encoder->integer, (uint64_t) integer_key(encoder, value));
	return fingerprint_integer_key(encoder->integer, seed);
}

#endif

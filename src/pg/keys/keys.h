/*
 * SQL values as keys. A key's bytes are equal exactly when GROUP BY finds the values equal, and
 * are the same on every platform and in every encoding. docs/format.md lists them.
 */
#ifndef SKETCHFREQ_KEYS_KEYS_H
#define SKETCHFREQ_KEYS_KEYS_H

#include "pg/module.h"

#include "utils/typcache.h"

#include "summary/key_type.h"

/* key_scalars.c */

typedef struct ScalarType
{
	Oid oid;
	char code;
	void (*encode)(Datum value, Writer *key);
	/* Only the first type with a code has these, and none has what its bytes make needless. */
	PGFunction input;
	PGFunction receive;
	PGFunction output;
} ScalarType;

/* NULL if the base type is not a scalar that can be a key. */
const ScalarType *scalar_by_oid(Oid type);
/* The widest type with this code. */
const ScalarType *scalar_by_code(char code);
void key_write_text(const char *text, size_t length, bool padded, Writer *key);
void key_check_length(size_t length);

/* key_text.c */

/* Reads text as a key of that type. */
void key_parse(const char *type, const char *text, Writer *key);
/* As the type's output function prints it. */
char *key_print(const char *type, Bytes key);

/* key_encoder.c */

typedef enum KeyPath
{
	KEY_PATH_INT32,
	KEY_PATH_INT64,
	KEY_PATH_BYTES, /* the value's own bytes are the key */
	KEY_PATH_GENERAL
} KeyPath;

typedef struct KeyEncoder KeyEncoder;

struct KeyEncoder
{
	KeyPath path;
	uint8_t integer[8];
	Writer buffer;

	void (*encode)(KeyEncoder *encoder, Datum value, Writer *key);
	const char *target;
	Oid source;
	const ScalarType *scalar;
	MemoryContext context;

	/* An anonymous row's layout comes with each value, so these are made on first use. */
	KeyEncoder **parts;
	TupleDesc layout;
	TypeCacheEntry *named_type; /* with its version, tells when ALTER TYPE has changed the layout */
	uint64 named_version;
};

/* The key type that a SQL type makes. Only an anonymous row needs the value. */
const char *key_type_of(Oid type, Oid collation, NullableDatum value);
/* Turns values of `source` into keys of type `target`, or fails if that could miscount. */
KeyEncoder *key_encoder_create(Oid source, Oid collation, const char *target);
/* Valid until the encoder's next use. */
Bytes key_encode(KeyEncoder *encoder, Datum value);
/* Begins the section of a row's field or an array's element. One that is never ended is NULL. */
size_t key_part_begin(Writer *key);

void key_write_dimensions(Writer *key, int count, const int *lengths, const int *lower_bounds);

static inline __attribute__((flatten)) KeyHash
hash_integer_key(const uint8_t *integer, uint64_t seed)
{
	return hash_key((Bytes){integer, 8}, seed);
}

static ALWAYS_INLINE bool
encodes_integers(const KeyEncoder *encoder)
{
	return encoder->path <= KEY_PATH_INT64;
}

static ALWAYS_INLINE int64_t
integer_key(const KeyEncoder *encoder, Datum value)
{
	return encoder->path == KEY_PATH_INT32 ? DatumGetInt32(value) : DatumGetInt64(value);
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

static ALWAYS_INLINE Bytes
key_bytes(KeyEncoder *encoder, Datum value)
{
	return LIKELY(is_short_key(encoder, value)) ? short_key(value) : key_encode(encoder, value);
}

static ALWAYS_INLINE KeyHash
key_encode_and_hash(KeyEncoder *encoder, Datum value, uint64_t seed, Bytes *name)
{
	if (!encodes_integers(encoder))
		return hash_key(*name = key_bytes(encoder, value), seed);
	store_u64(encoder->integer, (uint64_t) integer_key(encoder, value));
	*name = (Bytes){encoder->integer, 8};
	return hash_integer_key(encoder->integer, seed);
}

#endif

/* Writing a scalar value as a key of a sketch that may have been built on another type. */
#ifndef SKETCHFREQ_KEYS_CONVERT_H
#define SKETCHFREQ_KEYS_CONVERT_H

#include "pg/keys/scalars.h"

typedef enum KeyUse
{
	KEY_FOR_BUILDING, /* takes the sketch's type, as a value takes a column's in INSERT */
	KEY_FOR_ADDING,	  /* the same, but the sketch's type widens if it cannot hold the value */
	KEY_FOR_PROBING	  /* is compared as the server's = would compare it */
} KeyUse;

/* What a conversion cannot resolve without the sketch, for one letter of the key type. */
typedef enum Ambiguity
{
	AMBIGUITY_NONE,
	AMBIGUITY_TWO_READINGS, /* text, which the keys of a mixed variant would read in two ways */
	AMBIGUITY_EQUALS_MORE,	/* the server's = finds the probe equal to other keys as well */
	AMBIGUITY_NEEDS_WIDER	/* the added value is beyond a real or a cidr */
} Ambiguity;

typedef struct Conversion Conversion;

struct Conversion
{
	const ScalarType *source;
	const char *target; /* a key type, perhaps a row's or an array's */
	KeyUse use;
	uint8_t *ambiguities; /* an Ambiguity for each letter of `target` */

	void (*write)(const Conversion *conversion, Datum value, Writer *key);
};

/* Sets `write`, and notes the ambiguities that the types alone raise. False if the types do not
 * fit. */
bool conversion_prepare(Conversion *conversion);
/* Whether a value's key in its own type is also its key in the sketch's. */
bool conversion_is_plain(const Conversion *conversion);
/* The numeric that a float probe stands for, or NULL if the float has too many digits. */
const char *short_decimal_of(double number);
/* The hint for a key that does not fit. */
const char *key_cast_hint(Oid source, const char *target);

#endif

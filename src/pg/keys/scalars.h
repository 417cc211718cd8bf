/* The scalar types that can be keys, and their bytes. docs/format.md lists them. */
#ifndef SKETCHFREQ_KEYS_SCALARS_H
#define SKETCHFREQ_KEYS_SCALARS_H

#include "pg/module.h"

#include <math.h>

#include "shape/key_type.h"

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
/* The widest type with this code. A mixed variant reads and prints as its family. */
const ScalarType *scalar_by_code(char code);
void key_write_text(const char *text, size_t length, bool padded, Writer *key);
/* In the database's encoding, and checked. It ends in a NUL only if `key` does. */
Bytes key_read_text(Bytes key);
void key_write_double(double number, Writer *key);
double key_read_double(Bytes key);
Datum numeric_from_text(const char *text);
/* The value of the scalar's own SQL type, for one that has a receive function. */
Datum scalar_receive(const ScalarType *scalar, Bytes key);

static inline bool
fits_real(double number)
{
	return isnan(number) || (double) (float) number == number;
}

#endif

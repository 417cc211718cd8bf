/* From a stored key back to a value of the SQL type that the caller wants. */
#ifndef SKETCHFREQ_KEYS_DECODER_H
#define SKETCHFREQ_KEYS_DECODER_H

#include "pg/module.h"

typedef struct KeyDecoder KeyDecoder;

/*
 * Fails if keys of that type cannot be given as `wanted`. The empty key type, which has no keys,
 * takes any. The decoder lives in the current memory context.
 */
KeyDecoder *key_decoder_create(const char *key_type, Oid wanted);
/* Allocates in the current context. Fails if the wanted type cannot hold this key unchanged. */
Datum key_decode(KeyDecoder *decoder, Bytes key);

#endif

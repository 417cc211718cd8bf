/* Keys for one sketch that exists already: to look up in it, or to add to it. */
#ifndef SKETCHFREQ_KEYS_PROBE_H
#define SKETCHFREQ_KEYS_PROBE_H

#include "pg/keys/encoder.h"

/*
 * An encoder whose keys find what the server's = would, or else fail. The sketch must have a key
 * type, and must outlast the encoder.
 */
KeyEncoder *key_probe_create(Oid source, Oid collation, const Sketch *sketch);
/* One that serves every sketch of that key type, or NULL if it depends on their keys. */
KeyEncoder *key_probe_for_type(Oid source, Oid collation, const char *key_type);
/* The key for sketch_add(), and the key type that the sketch needs in order to hold it. */
Bytes key_for_adding(const Sketch *sketch, Oid source, Oid collation, Datum value,
					 const char **key_type);

#endif

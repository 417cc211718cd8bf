/* Keys for one sketch that exists already: to look up in it, or to add to it. */
#ifndef SKETCHFREQ_KEYS_PROBE_H
#define SKETCHFREQ_KEYS_PROBE_H

#include "pg/keys/encoder.h"

/*
 * An encoder whose keys find what the server's = would, or else fail. The sketch must have a key
 * type, and must outlast the encoder.
 */
KeyEncoder *key_probe_create(Oid source, Oid collation, const Sketch *sketch);
/* The key for sketch_add(). Gives the sketch a key type, or a wider one, if the key needs that. */
Bytes key_for_adding(Sketch *sketch, Oid source, Oid collation, Datum value);

#endif

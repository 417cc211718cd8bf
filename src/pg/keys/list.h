/* An array of keys as the decoders take it: each distinct non-NULL key once, with its hash. */
#ifndef SKETCHFREQ_KEYS_LIST_H
#define SKETCHFREQ_KEYS_LIST_H

#include "pg/keys/keys.h"

#include "utils/array.h"

typedef struct KeyList
{
	Oid item_type;
	Oid collation;
	size_t count;
	Datum *items;
	Fingerprint *fingerprints;
} KeyList;

KeyList key_list_from_array(ArrayType *array, Oid collation, const Sketch *sketch);
/* The same keys with their bytes, which a probe of that sketch gives. */
KeyTable *key_list_by_name(const KeyList *list, KeyEncoder *probe);
/* The keys as integers, for a model to read. NULL if there is none, or they are not integers. */
const uint64_t *key_list_ids(const KeyList *list, const Sketch *sketch, const Model *model);

#endif

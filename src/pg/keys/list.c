#include "pg/keys/list.h"

#include "utils/memutils.h"

#include "answer/recover.h"
#include "util/int_map.h"

#define KEYS_PER_RESET 1024
#define KEYS_PREFETCHED 16
#define PARTS_OF_LONG_LIST 8 /* a power of two */

/*
 * Marks the repeats among the keys whose hashes leave `part` when divided by `parts`. Keys that
 * share a check, but not a hash, take the next check.
 */
static void
mark_repeats(const KeyList *list, uint64_t part, uint64_t parts, bool *repeats)
{
	IntMap firsts = int_map_create(list->count / parts, pool_current()); /* a key's index + 1 */

	for (size_t i = 0; i < list->count; i++)
	{
		Fingerprint fingerprint = list->fingerprints[i];
		uint64_t check = fingerprint.check;
		int64_t *first;

		check_interrupts_at(i);
		if ((fingerprint.hash & (parts - 1)) != part)
			continue;
		if (parts == 1 && i + KEYS_PREFETCHED < list->count)
			int_map_prefetch(&firsts, list->fingerprints[i + KEYS_PREFETCHED].check);
		do
			first = int_map_at(&firsts, check++);
		while (*first != 0 &&
			   memcmp(&list->fingerprints[*first - 1], &fingerprint, sizeof(fingerprint)) != 0);
		repeats[i] = *first != 0;
		if (*first == 0)
			*first = (int64_t) i + 1;
	}
	pool_free(firsts.slots);
}

/* Keeps the first of each key. A long list goes in parts, or the map would outweigh the list. */
static void
drop_repeats(KeyList *list)
{
	uint64_t parts = list->count > MANY_SLOTS ? PARTS_OF_LONG_LIST : 1;
	bool *repeats = NEW_ARRAY(bool, list->count);
	size_t kept = 0;

	for (uint64_t part = 0; part < parts; part++)
		mark_repeats(list, part, parts, repeats);
	for (size_t i = 0; i < list->count; i++)
	{
		list->fingerprints[kept] = list->fingerprints[i];
		list->items[kept] = list->items[i];
		kept += !repeats[i];
	}
	list->count = kept;
	pfree(repeats);
}

KeyList
key_list_from_array(ArrayType *array, Oid collation, const Sketch *sketch)
{
	size_t length = (size_t) ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));

	if (ARR_NDIM(array) > 1)
		fail(FAULT_INVALID_ARGUMENT, "key list must have one dimension", NULL,
			 "To list keys that are arrays, cast each to text.");
	if (length > MAX_RECOVERED_KEYS)
		fail(FAULT_LIMIT, "key list is too long",
			 format_text("It has %zu keys, and the limit is %d.", length, MAX_RECOVERED_KEYS),
			 NULL);

	KeyList list = {.item_type = ARR_ELEMTYPE(array),
					.collation = collation,
					.items = NEW_ARRAY(Datum, length),
					.fingerprints = NEW_ARRAY(Fingerprint, length)};
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	KeyEncoder *encoder =
		*sketch->key_type != '\0' ? key_probe_create(ARR_ELEMTYPE(array), collation, sketch) : NULL;
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "key list", ALLOCSET_DEFAULT_SIZES);
	NullableDatum item;

	while (array_iterate(elements, &item.value, &item.isnull))
	{
		if (item.isnull)
			continue;
		if (encoder == NULL) /* an empty sketch takes keys of any type */
			encoder = key_encoder_create(ARR_ELEMTYPE(array), collation,
										 key_type_of(ARR_ELEMTYPE(array), collation, item));
		MemoryContextSwitchTo(scratch);
		list.items[list.count] = item.value;
		list.fingerprints[list.count++] = key_fingerprint(encoder, item.value, sketch->shape.seed);
		MemoryContextSwitchTo(caller);
		if (list.count % KEYS_PER_RESET == 0 || encoder->buffer.length > KEYS_PER_RESET)
		{
			MemoryContextReset(scratch);
			check_interrupts();
		}
	}
	MemoryContextDelete(scratch);
	drop_repeats(&list);
	return list;
}

KeyTable *
key_list_by_name(const KeyList *list, KeyEncoder *probe)
{
	KeyTable *keys = NEW(KeyTable);

	key_table_init(keys, pool_current());
	key_table_reserve(keys, list->count);
	for (size_t i = 0; i < list->count; i++)
	{
		check_interrupts_at(i);
		key_table_insert(keys, list->fingerprints[i], key_bytes_of(probe, list->items[i]));
	}
	return keys;
}

const uint64_t *
key_list_ids(const KeyList *list, const Sketch *sketch, const Model *model)
{
	if (model == NULL || *sketch->key_type != KEY_INTEGER)
		return NULL;

	KeyEncoder *encoder = key_probe_create(list->item_type, list->collation, sketch);
	uint64_t *ids = NEW_ARRAY(uint64_t, list->count);

	for (size_t i = 0; i < list->count; i++)
	{
		check_interrupts_at(i);
		ids[i] = id_of_key(key_bytes_of(encoder, list->items[i]));
	}
	return ids;
}

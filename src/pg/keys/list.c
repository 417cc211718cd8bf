#include "pg/keys/list.h"

#include "utils/memutils.h"

#include "answer/recover.h"
#include "util/int_map.h"

#define KEYS_PER_RESET 1024
#define KEYS_PREFETCHED 16

/* Keeps the first of each key. Keys that share a check, but not an address, take the next check. */
static void
drop_repeats(KeyList *list)
{
	IntMap places = int_map_create(list->count, pool_current()); /* a kept key's index + 1 */
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
	{
		KeyHash hash = list->hashes[i];
		uint64_t check = hash.check;
		int64_t *place;

		check_interrupts_at(i);
		if (i + KEYS_PREFETCHED < list->count)
			int_map_prefetch(&places, list->hashes[i + KEYS_PREFETCHED].check);
		do
			place = int_map_at(&places, check++);
		while (*place != 0 && memcmp(&list->hashes[*place - 1], &hash, sizeof(hash)) != 0);
		if (*place != 0)
			continue;
		list->hashes[kept] = hash;
		list->items[kept] = list->items[i];
		*place = (int64_t) ++kept;
	}
	list->count = kept;
	pool_free(places.slots);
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

	KeyList list = {.items = NEW_ARRAY(Datum, length), .hashes = NEW_ARRAY(KeyHash, length)};
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	KeyEncoder *encoder =
		*sketch->key_type != '\0' ? key_probe_create(ARR_ELEMTYPE(array), collation, sketch) : NULL;
	MemoryContext caller = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(caller, "key list", ALLOCSET_DEFAULT_SIZES);
	NullableDatum item;
	Bytes name;

	while (array_iterate(elements, &item.value, &item.isnull))
	{
		if (item.isnull)
			continue;
		if (encoder == NULL) /* an empty sketch takes keys of any type */
			encoder = key_encoder_create(ARR_ELEMTYPE(array), collation,
										 key_type_of(ARR_ELEMTYPE(array), collation, item));
		MemoryContextSwitchTo(scratch);
		list.items[list.count] = item.value;
		list.hashes[list.count++] =
			key_encode_and_hash(encoder, item.value, sketch->shape.seed, &name);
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

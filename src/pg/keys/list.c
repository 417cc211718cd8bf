#include "pg/keys/list.h"

#include "utils/memutils.h"

#include "answer/recover.h"

#define KEYS_PER_RESET 1024
#define KEYS_PREFETCHED 16

/* Keeps the first of each key. */
static void
drop_repeats(KeyList *list)
{
	size_t slots = 16, kept = 0;

	while (slots < 2 * list->count)
		slots *= 2;

	uint32_t *places = NEW_ARRAY(uint32_t, slots); /* a kept key's index + 1 */

	for (size_t i = 0; i < list->count; i++)
	{
		KeyHash hash = list->hashes[i];
		size_t slot = hash.check & (slots - 1);

		check_interrupts_at(i);
		if (i + KEYS_PREFETCHED < list->count)
			__builtin_prefetch(&places[list->hashes[i + KEYS_PREFETCHED].check & (slots - 1)]);
		while (places[slot] != 0 &&
			   memcmp(&list->hashes[places[slot] - 1], &hash, sizeof(hash)) != 0)
			slot = (slot + 1) & (slots - 1);
		if (places[slot] != 0)
			continue;
		list->hashes[kept] = hash;
		list->items[kept] = list->items[i];
		places[slot] = (uint32_t) ++kept;
	}
	list->count = kept;
	pfree(places);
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

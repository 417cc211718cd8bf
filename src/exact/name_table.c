#include "exact/name_table.h"

#define RECORD_HEAD 16
#define CACHED_BYTES ((size_t) 256 << 10)

size_t
name_table_bytes(const NameTable *table)
{
	return int_map_bytes(&table->places) + table->records.length;
}

bool
name_table_is_full(const NameTable *table)
{
	return int_map_is_crowded(&table->places) || name_table_bytes(table) > table->limit;
}

void
name_table_prefetch(const NameTable *table, const uint64_t *addresses, size_t count)
{
	const IntMap *places = &table->places;

	if (name_table_bytes(table) <= CACHED_BYTES)
		return;
	for (size_t i = 0; i < count; i++)
		int_map_prefetch(places, addresses[i]);
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(table->records.data +
						   places->slots[home_slot(addresses[i], places->capacity)].value);
}

void
name_table_add_slowly(NameTable *table, KeyHash hash, Bytes name, int64_t weight)
{
	if (table->places.slots == NULL)
	{
		table->places = int_map_create(0, table->pool);
		table->records = writer_in(table->pool);
	}
	table->places.soft_limit = table->limit / 2;

	int64_t *place = int_map_at(&table->places, hash.address);

	for (; *place != 0; place = int_map_at(&table->places, ++hash.address))
		if (add_to_record(table->records.data + *place, hash.check, weight))
			return;

	uint8_t *record = write_space(&table->records, RECORD_HEAD + 4 + name.length) + RECORD_HEAD;

	store_u64(record + RECORD_CHECK, hash.check);
	store_u64(record + RECORD_COUNT, (uint64_t) weight);
	store_u32(record, (uint32_t) name.length);
	if (name.length > 0)
		memcpy(record + 4, name.data, name.length);
	*place = record - table->records.data;
}

void
name_table_clear(NameTable *table)
{
	pool_free(table->places.slots);
	pool_free(table->records.data);
	*table = (NameTable){.limit = table->limit, .pool = table->pool};
}

static void
fill_from_records(KeySource *base)
{
	NameSource *source = (NameSource *) base;

	for (; source->next < source->end && !block_is_full(&base->block); source->next++)
	{
		const uint8_t *record = source->records + source->next->value;

		if (source->end - source->next > 8)
			__builtin_prefetch(source->records + source->next[8].value);
		block_append_name(&base->block, record_name(record),
						  (int64_t) load_u64(record + RECORD_COUNT));
	}
}

NameSource
name_table_drain(NameTable *table, size_t *keys)
{
	Pair *pairs = table->places.slots;
	size_t count = 0;

	/* The map's memory takes the records in their own order, which is kinder to the cache. */
	for (size_t place = RECORD_HEAD; place < table->records.length;
		 place += RECORD_HEAD + 4 + load_u32(table->records.data + place))
		pairs[count++].value = (int64_t) place;
	sort_names(pairs, count, table->records.data);
	*keys += count;
	return (NameSource){{block_create(count), 0, fill_from_records},
						table->records.data,
						pairs,
						count > 0 ? pairs + count : pairs};
}

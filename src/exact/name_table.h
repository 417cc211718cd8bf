/*
 * Counts of keys of any other type while rows arrive.
 *
 * A key's address leads through a map to its record, and the other half of its hash tells it from
 * a key with the same address, which then moves on to the next one.
 */
#ifndef SKETCHFREQ_EXACT_NAME_TABLE_H
#define SKETCHFREQ_EXACT_NAME_TABLE_H

#include "exact/block.h"
#include "util/hash.h"

/* Starts zeroed, but for the pool and the limit. */
typedef struct NameTable
{
	IntMap places;	/* of the records' names */
	Writer records; /* each a check, a count, and a name after its length in four bytes */
	size_t limit;	/* in bytes; it can be passed, but the table is full by then */
	MemoryPool *pool;
} NameTable;

#define RECORD_CHECK (-16)
#define RECORD_COUNT (-8)

void name_table_add_slowly(NameTable *table, KeyHash hash, Bytes name, int64_t weight);
/* Starts to load what adding these keys will read, so that the cache misses overlap. */
void name_table_prefetch(const NameTable *table, const uint64_t *addresses, size_t count);
size_t name_table_bytes(const NameTable *table);
bool name_table_is_full(const NameTable *table);
void name_table_clear(NameTable *table);

static ALWAYS_INLINE bool
add_to_record(uint8_t *record, uint64_t check, int64_t weight)
{
	if (UNLIKELY(load_u64(record + RECORD_CHECK) != check))
		return false;
	store_u64(record + RECORD_COUNT, load_u64(record + RECORD_COUNT) + (uint64_t) weight);
	return true;
}

/* Returns false, having done nothing, if the key needs name_table_add_slowly(). */
static ALWAYS_INLINE bool
name_table_add_quickly(NameTable *table, KeyHash hash, int64_t weight)
{
	int64_t place =
		LIKELY(table->places.slots != NULL) ? int_map_get(&table->places, hash.address) : 0;

	return LIKELY(place != 0) && add_to_record(table->records.data + place, hash.check, weight);
}

typedef struct NameSource
{
	KeySource source;
	const uint8_t *records;
	const Pair *next;
	const Pair *end;
} NameSource;

/* Sorts the keys, and adds their number to `keys`. The table can only be cleared afterwards. */
NameSource name_table_drain(NameTable *table, size_t *keys);

#endif

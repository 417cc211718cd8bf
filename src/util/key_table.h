/*
 * Keys with their counts, in a chained hash table. It serves as a sketch's list of heaviest keys
 * and its sample. Unlike util/int_map.h it keeps its keys' order and bytes. Keys are told apart by
 * their fingerprints.
 *
 * Entry 0 is a dummy that every empty slot points to, so the row path can look at a slot's first
 * entry without a branch.
 */
#ifndef SKETCHFREQ_UTIL_KEY_TABLE_H
#define SKETCHFREQ_UTIL_KEY_TABLE_H

#include "util/hash.h"

typedef struct KeyEntry
{
	Fingerprint fingerprint;
	int64_t count; /* weight seen while the key was in the table: a lower bound */
	uint32_t next; /* in the slot's chain, or 0 */
	uint32_t string_length;
	int64_t slack; /* the most that it can have had besides */
	size_t string_offset;
} KeyEntry;

typedef struct KeyTable
{
	KeyEntry *entries;
	uint32_t *slots;
	uint32_t slot_mask;
	uint32_t count;
	uint32_t capacity; /* of entries, with the dummy */
	Writer strings;
	MemoryPool *pool;
} KeyTable;

/* A key with what is known of its count, as a reader sees it. */
typedef struct HeavyKey
{
	Fingerprint fingerprint;
	Bytes key_bytes;
	int64_t frequency;
	int64_t lower_bound;
	int64_t upper_bound;
} HeavyKey;

#define FOR_EACH_ENTRY(entry, table)                                                               \
	for (KeyEntry * (entry) = (table)->entries + 1; (entry) <= (table)->entries + (table)->count;  \
		 (entry)++)

/* Heaviest first. */
void sort_heavy_keys(HeavyKey *keys, size_t count);

void key_table_init(KeyTable *table, MemoryPool *pool);
/* Leaves it empty, and usable. */
void key_table_free(KeyTable *table);
/* Spreads the entries over at least `slots` slots. */
void key_table_widen(KeyTable *table, size_t slots);
/* Makes room for that many keys in all, which saves growing step by step. */
void key_table_reserve(KeyTable *table, size_t count);
/* The key must be new. Moves the other entries. */
KeyEntry *key_table_insert(KeyTable *table, Fingerprint fingerprint, Bytes key_bytes);
/* Starts to load what looking up these keys will read, so that the cache misses overlap. */
void key_table_prefetch(const KeyTable *table, const uint64_t *hashes, size_t count);
/* Adds the key, with a count of 0, unless it is there. */
KeyEntry *key_table_ensure(KeyTable *table, Fingerprint fingerprint, Bytes key_bytes);
/* Adds those of the other table's keys that are new, without their counts. */
void key_table_include(KeyTable *table, const KeyTable *other);
/* In the entries' order. */
Fingerprint *key_table_fingerprints(const KeyTable *table);
void key_table_clear(KeyTable *table);
/* Drops entry i + 1 wherever keep[i] is false. */
void key_table_retain(KeyTable *table, const bool *keep);

static ALWAYS_INLINE KeyEntry *
key_table_first(const KeyTable *table, uint64_t hash)
{
	return &table->entries[table->slots[hash & table->slot_mask]];
}

static ALWAYS_INLINE bool
key_entry_matches(const KeyEntry *entry, Fingerprint fingerprint)
{
	return ((entry->fingerprint.hash ^ fingerprint.hash) |
			(entry->fingerprint.check ^ fingerprint.check)) == 0;
}

static ALWAYS_INLINE KeyEntry *
key_table_find(const KeyTable *table, Fingerprint fingerprint)
{
	for (KeyEntry *(entry) = key_table_first(table, fingerprint.hash); entry != table->entries;
		 entry = &table->entries[entry->next])
		if (key_entry_matches(entry, fingerprint))
			return entry;
	return NULL;
}

/* Narrows the bounds on a key's count if it is in the table. */
static inline void
key_table_narrow(const KeyTable *table, Fingerprint fingerprint, int64_t *low, int64_t *high)
{
	const KeyEntry *entry = key_table_find(table, fingerprint);

	if (entry == NULL)
		return;
	*low = GREATER(*low, entry->count);
	*high = LESSER(*high, entry->count + entry->slack);
}

static inline Bytes
key_entry_bytes(const KeyTable *table, const KeyEntry *entry)
{
	return (Bytes){table->strings.data + entry->string_offset, entry->string_length};
}

#endif

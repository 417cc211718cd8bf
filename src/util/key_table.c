#include "util/key_table.h"

#include "util/select.h"

#define FIRST_ENTRIES 8

/* Short chains keep a lookup's branches predictable. */
#define SLOTS_PER_ENTRY 4

/* What every table points to until it has a key, since GROUP BY may hold a million of them. */
static KeyEntry no_entries[2];
static uint32_t only_slot;

void
key_table_init(KeyTable *table, MemoryPool *pool)
{
	*table = (KeyTable){.entries = no_entries, .slots = &only_slot, .capacity = 1, .pool = pool};
}

static void
take_own_memory(KeyTable *table)
{
	if (table->entries != no_entries)
		return;
	table->entries = pool_alloc(table->pool, sizeof(KeyEntry));
	table->slots = pool_alloc(table->pool, sizeof(uint32_t));
	table->strings = writer_in(table->pool);
}

void
key_table_free(KeyTable *table)
{
	if (table->entries == no_entries)
		return;
	pool_free(table->entries);
	pool_free(table->slots);
	pool_free(table->strings.data);
	key_table_init(table, table->pool);
}

static void
link_entry(KeyTable *table, KeyEntry *entry)
{
	uint32_t *slot = &table->slots[entry->fingerprint.hash & table->slot_mask];

	entry->next = *slot;
	*slot = (uint32_t) (entry - table->entries);
}

static void
relink(KeyTable *table)
{
	memset(table->slots, 0, ((size_t) table->slot_mask + 1) * sizeof(uint32_t));
	FOR_EACH_ENTRY (entry, table)
	{
		check_interrupts_at((size_t) (entry - table->entries));
		link_entry(table, entry);
	}
}

void
key_table_widen(KeyTable *table, size_t slots)
{
	size_t count = (size_t) table->slot_mask + 1;

	if (slots <= count)
		return;
	while (count < slots)
		count *= 2;
	take_own_memory(table);
	table->slots = pool_resize(table->slots, count * sizeof(uint32_t));
	table->slot_mask = (uint32_t) (count - 1);
	relink(table);
}

static void
grow(KeyTable *table, size_t capacity)
{
	take_own_memory(table);
	table->entries = pool_resize(table->entries, sizeof(KeyEntry) * capacity);
	table->capacity = (uint32_t) capacity;
	key_table_widen(table, SLOTS_PER_ENTRY * (capacity - 2));
}

void
key_table_reserve(KeyTable *table, size_t count)
{
	if (count >= table->capacity)
		grow(table, count + 1);
}

KeyEntry *
key_table_insert(KeyTable *table, Fingerprint fingerprint, Bytes key_bytes)
{
	if (table->count + 1 == table->capacity)
		grow(table, GREATER(2 * (size_t) table->capacity, FIRST_ENTRIES));

	size_t string_offset = table->strings.length;

	write_bytes(&table->strings, key_bytes.data, key_bytes.length);

	KeyEntry *entry = &table->entries[++table->count];

	*entry = (KeyEntry){.fingerprint = fingerprint,
						.string_offset = string_offset,
						.string_length = (uint32_t) key_bytes.length};
	link_entry(table, entry);
	return entry;
}

KeyEntry *
key_table_ensure(KeyTable *table, Fingerprint fingerprint, Bytes key_bytes)
{
	KeyEntry *entry = key_table_find(table, fingerprint);

	check_interrupts_at(fingerprint.hash);
	return entry != NULL ? entry : key_table_insert(table, fingerprint, key_bytes);
}

void
key_table_include(KeyTable *table, const KeyTable *other)
{
	FOR_EACH_ENTRY (entry, other)
		key_table_ensure(table, entry->fingerprint, key_entry_bytes(other, entry));
}

Fingerprint *
key_table_fingerprints(const KeyTable *table)
{
	Fingerprint *fingerprints = NEW_ARRAY(Fingerprint, table->count);

	for (uint32_t i = 0; i < table->count; i++)
		fingerprints[i] = table->entries[i + 1].fingerprint;
	return fingerprints;
}

void
key_table_prefetch(const KeyTable *table, const uint64_t *hashes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(&table->slots[hashes[i] & table->slot_mask]);
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(key_table_first(table, hashes[i]));
}

void
key_table_retain(KeyTable *table, const bool *keep)
{
	uint32_t kept = 0;

	/* Strings lie in the entries' order, so both can be packed down in place. */
	table->strings.length = 0;
	for (uint32_t i = 0; i < table->count; i++)
	{
		KeyEntry entry = table->entries[i + 1];

		if (!keep[i])
			continue;
		memmove(table->strings.data + table->strings.length,
				table->strings.data + entry.string_offset, entry.string_length);
		entry.string_offset = table->strings.length;
		table->strings.length += entry.string_length;
		table->entries[++kept] = entry;
	}
	table->count = kept;
	relink(table);
}

void
key_table_clear(KeyTable *table)
{
	table->count = 0;
	table->strings.length = 0;
	relink(table);
}

static int
heavier_first(const void *left, const void *right)
{
	const HeavyKey *a = left, *b = right;

	if (a->frequency != b->frequency)
		return THREE_WAY(b->frequency, a->frequency);
	if (a->lower_bound != b->lower_bound)
		return THREE_WAY(b->lower_bound, a->lower_bound);
	return bytes_compare(a->key_bytes, b->key_bytes);
}

void
sort_heavy_keys(HeavyKey *keys, size_t count)
{
	sort_items(keys, count, sizeof(HeavyKey), heavier_first);
}

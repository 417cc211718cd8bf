#include "summary/parts/key_table.h"

#define FIRST_ENTRIES 8

/* Short chains keep a lookup's branches predictable. */
#define SLOTS_PER_ENTRY 4

/* What every table points to until it has a key, since GROUP BY may hold a million of them. */
static KeyEntry only_blank[2];
static uint32_t only_slot;

void
key_table_init(KeyTable *table, MemoryPool *pool)
{
	*table = (KeyTable){.entries = only_blank, .slots = &only_slot, .capacity = 1, .pool = pool};
}

static void
leave_blank(KeyTable *table)
{
	if (table->entries != only_blank)
		return;
	table->entries = pool_alloc(table->pool, sizeof(KeyEntry));
	table->slots = pool_alloc(table->pool, sizeof(uint32_t));
	table->names = writer_in(table->pool);
}

void
key_table_free(KeyTable *table)
{
	if (table->entries == only_blank)
		return;
	pool_free(table->entries);
	pool_free(table->slots);
	pool_free(table->names.data);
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
	leave_blank(table);
	table->slots = pool_resize(table->slots, count * sizeof(uint32_t));
	table->slot_mask = (uint32_t) (count - 1);
	relink(table);
}

static void
grow(KeyTable *table, size_t capacity)
{
	leave_blank(table);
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
key_table_insert(KeyTable *table, Fingerprint fingerprint, Bytes name)
{
	if (table->count + 1 == table->capacity)
		grow(table, GREATER(2 * (size_t) table->capacity, FIRST_ENTRIES));

	size_t name_offset = table->names.length;

	write_bytes(&table->names, name.data, name.length);

	KeyEntry *entry = &table->entries[++table->count];

	*entry = (KeyEntry){.fingerprint = fingerprint,
						.name_offset = name_offset,
						.name_length = (uint32_t) name.length};
	link_entry(table, entry);
	return entry;
}

void
key_table_include(KeyTable *table, const KeyTable *other)
{
	FOR_EACH_ENTRY (entry, other)
	{
		check_interrupts_at((size_t) (entry - other->entries));
		if (key_table_find(table, entry->fingerprint) == NULL)
			key_table_insert(table, entry->fingerprint, key_entry_name(other, entry));
	}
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

	/* Names lie in the entries' order, so both can be packed down in place. */
	table->names.length = 0;
	for (uint32_t i = 0; i < table->count; i++)
	{
		KeyEntry entry = table->entries[i + 1];

		if (!keep[i])
			continue;
		memmove(table->names.data + table->names.length, table->names.data + entry.name_offset,
				entry.name_length);
		entry.name_offset = table->names.length;
		table->names.length += entry.name_length;
		table->entries[++kept] = entry;
	}
	table->count = kept;
	relink(table);
}

void
key_table_clear(KeyTable *table)
{
	table->count = 0;
	table->names.length = 0;
	relink(table);
}

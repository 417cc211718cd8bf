/*
 * Counts of keys of any other type while rows arrive.
 *
 * A name stands in the table as a tag of 16 bytes, with its count beside it, so a row costs one
 * cache miss at most. A short name is its own tag, and needs no hash. A long one has its hash for a
 * tag, and is kept aside until the table is drained.
 */
#ifndef SKETCHFREQ_EXACT_NAME_TABLE_H
#define SKETCHFREQ_EXACT_NAME_TABLE_H

#include "exact/block.h"
#include "util/hash.h"

#define LONGEST_SHORT_NAME 15
#define TAG_MARK_SHIFT 56
#define LONG_NAME_MARK UINT64_C(0xFF)

/* Its last byte is the mark: 1 + a short name's length, LONG_NAME_MARK, or 0 in an empty slot. */
typedef struct NameTag
{
	uint64_t first;
	uint64_t second;
} NameTag;

/* Starts zeroed, but for the pool and the limit. */
typedef struct NameTable
{
	WidePair *slots; /* a tag and its count, in open addressing with linear probing */
	size_t capacity;
	size_t count;
	size_t grows_at;
	size_t filled_capacity; /* before it was last cleared; it starts there again */
	Writer long_names;		/* each a tag, and a name after its length in four bytes */
	size_t limit;			/* in bytes; it can be passed, but the table is full by then */
	MemoryPool *pool;
} NameTable;

/* The name, filled up with zeros. No byte beyond it is read. */
static ALWAYS_INLINE NameTag
tag_of_short_name(Bytes name)
{
	const uint8_t *data = name.data;
	size_t length = name.length;
	NameTag tag = {0, (uint64_t) (length + 1) << TAG_MARK_SHIFT};

	if (length >= 8)
	{
		tag.first = load_u64(data);
		tag.second |= load_u64(data + length - 8) >> 8 >> 8 * (LONGEST_SHORT_NAME - length);
	}
	else if (length >= 4)
		tag.first = load_u32(data) | (uint64_t) load_u32(data + length - 4) << 8 * (length - 4);
	else if (length > 0)
		tag.first = data[0] | (uint64_t) data[length / 2] << 8 * (length / 2) |
					(uint64_t) data[length - 1] << 8 * (length - 1);
	return tag;
}

static ALWAYS_INLINE NameTag
tag_of_long_name(Fingerprint fingerprint)
{
	return (NameTag){fingerprint.hash, fingerprint.check | LONG_NAME_MARK << TAG_MARK_SHIFT};
}

static ALWAYS_INLINE NameTag
tag_of_name(Bytes name, Fingerprint fingerprint)
{
	return name.length <= LONGEST_SHORT_NAME ? tag_of_short_name(name)
											 : tag_of_long_name(fingerprint);
}

static ALWAYS_INLINE WidePair *
name_table_home(const NameTable *table, NameTag tag)
{
	return table->slots + home_slot(tag.first + tag.second * 0x94D049BB133111EB, table->capacity);
}

/* The tag's slot, or the empty one that it would take. The search starts at the tag's home. */
static ALWAYS_INLINE WidePair *
name_table_slot_from(const NameTable *table, WidePair *slot, NameTag tag)
{
	while (UNLIKELY(((slot->key ^ tag.first) | (slot->tie_key ^ tag.second)) != 0) &&
		   slot->tie_key != 0)
		slot = slot + 1 < table->slots + table->capacity ? slot + 1 : table->slots;
	return slot;
}

/* The table must have slots. */
static ALWAYS_INLINE WidePair *
name_table_slot(const NameTable *table, NameTag tag)
{
	return name_table_slot_from(table, name_table_home(table, tag), tag);
}

/* Returns false, having done nothing, if the key needs name_table_insert(). */
static ALWAYS_INLINE bool
name_table_add_quickly(NameTable *table, NameTag tag, int64_t weight)
{
	if (UNLIKELY(table->slots == NULL))
		return false;

	WidePair *slot = name_table_slot(table, tag);

	if (UNLIKELY(slot->tie_key == 0))
		return false;
	slot->value += weight;
	return true;
}

/* Of a short name, the tag is enough. */
void name_table_insert(NameTable *table, NameTag tag, Bytes name, int64_t weight);
size_t name_table_bytes(const NameTable *table);
bool name_table_is_full(const NameTable *table);
void name_table_clear(NameTable *table);

static ALWAYS_INLINE void
name_table_prefetch(const NameTable *table, NameTag tag)
{
	if (table->slots != NULL)
		__builtin_prefetch(name_table_home(table, tag));
}

/* One for the short names and one for the long. */
#define NAME_SOURCES 2

typedef struct NameSource
{
	KeySource source;
	const WidePair *shorts;
	const Pair *longs; /* each with where its name is in `records` */
	const uint8_t *records;
	size_t left;
} NameSource;

/*
 * Sorts the keys, adds their number to `keys`, and returns the number of sources. The table can
 * only be cleared afterwards.
 */
size_t name_table_drain(NameTable *table, NameSource sources[NAME_SOURCES], size_t *keys);

#endif

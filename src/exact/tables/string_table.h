/*
 * Counts of keys of any other type while rows arrive.
 *
 * A string stands in the table as a tag of 16 bytes, with its count beside it, so a row costs one
 * cache miss at most. A short string is its own tag, and needs no hash. A long one has its hash for
 * a tag, and is kept aside until the table is drained.
 */
#ifndef SKETCHFREQ_EXACT_TABLES_STRING_TABLE_H
#define SKETCHFREQ_EXACT_TABLES_STRING_TABLE_H

#include "exact/block.h"
#include "util/hash.h"

#define LONGEST_SHORT_STRING 15
#define MOST_TAGS_AT_ONCE 128
#define TAG_MARK_SHIFT 56
#define LONG_STRING_MARK UINT64_C(0xFF)

/* Its last byte is the mark: 1 + a short string's length, LONG_STRING_MARK, or 0 in an empty slot.
 */
typedef struct StringTag
{
	uint64_t first;
	uint64_t second;
} StringTag;

/* Starts zeroed, but for the pool and the limit. */
typedef struct StringTable
{
	WidePair *slots; /* a tag and its count, in open addressing with linear probing */
	size_t capacity;
	size_t count;
	size_t grows_at;
	size_t filled_capacity; /* before it was last cleared; it starts there again */
	Writer long_strings;	/* each a tag, and a string after its length in four bytes */
	size_t limit;			/* in bytes; it can be passed, but the table is full by then */
	MemoryPool *pool;
} StringTable;

/* The string, filled up with zeros. No byte beyond it is read. */
static ALWAYS_INLINE StringTag
tag_of_short_string(Bytes string)
{
	const uint8_t *data = string.data;
	size_t length = string.length;
	StringTag tag = {0, (uint64_t) (length + 1) << TAG_MARK_SHIFT};

	if (length >= 8)
	{
		tag.first = load_u64(data);
		tag.second |= load_u64(data + length - 8) >> 8 >> 8 * (LONGEST_SHORT_STRING - length);
	}
	else if (length >= 4)
		tag.first = load_u32(data) | (uint64_t) load_u32(data + length - 4) << 8 * (length - 4);
	else if (length > 0)
		tag.first = data[0] | (uint64_t) data[length / 2] << 8 * (length / 2) |
					(uint64_t) data[length - 1] << 8 * (length - 1);
	return tag;
}

/* The same without a branch, for a string of a block. */
static ALWAYS_INLINE StringTag
tag_of_padded_string(Bytes string)
{
	static const uint8_t masks[32] = {255, 255, 255, 255, 255, 255, 255, 255,
									  255, 255, 255, 255, 255, 255, 255, 255};
	const uint8_t *mask = masks + 16 - string.length;

	return (StringTag){load_u64(string.data) & load_u64(mask),
					   (load_u64(string.data + 8) & load_u64(mask + 8)) |
						   (uint64_t) (string.length + 1) << TAG_MARK_SHIFT};
}

static ALWAYS_INLINE StringTag
tag_of_long_string(Fingerprint fingerprint)
{
	return (StringTag){fingerprint.hash, fingerprint.check | LONG_STRING_MARK << TAG_MARK_SHIFT};
}

static ALWAYS_INLINE StringTag
tag_of_string(Bytes string, Fingerprint fingerprint)
{
	return string.length <= LONGEST_SHORT_STRING ? tag_of_short_string(string)
												 : tag_of_long_string(fingerprint);
}

static ALWAYS_INLINE WidePair *
string_table_home(const StringTable *table, StringTag tag)
{
	return table->slots + home_slot(tag.first + tag.second * 0x94D049BB133111EB, table->capacity);
}

static ALWAYS_INLINE bool
slot_has_tag(const WidePair *slot, StringTag tag)
{
	return ((slot->key ^ tag.first) | (slot->tie_key ^ tag.second)) == 0;
}

/* The tag's slot, or the empty one that it would take. The search starts at the tag's home. */
static ALWAYS_INLINE WidePair *
string_table_slot_from(const StringTable *table, WidePair *slot, StringTag tag)
{
	while (UNLIKELY(!slot_has_tag(slot, tag)) && slot->tie_key != 0)
		slot = slot + 1 < table->slots + table->capacity ? slot + 1 : table->slots;
	return slot;
}

/* The table must have slots. */
static ALWAYS_INLINE WidePair *
string_table_slot(const StringTable *table, StringTag tag)
{
	return string_table_slot_from(table, string_table_home(table, tag), tag);
}

/* Returns false, having done nothing, if the key needs string_table_insert(). */
static ALWAYS_INLINE bool
string_table_add_quickly(StringTable *table, StringTag tag, int64_t weight)
{
	if (UNLIKELY(table->slots == NULL))
		return false;

	WidePair *slot = string_table_slot(table, tag);

	if (UNLIKELY(slot->tie_key == 0))
		return false;
	slot->value += weight;
	return true;
}

/* The same for many. Lists the places of those that it leaves to be added, and returns their
 * number. */
size_t string_table_add_most(StringTable *table, const StringTag *tags, const int64_t *weights,
							 size_t count, uint8_t *put_off);
/* Of a short string, the tag is enough. */
void string_table_insert(StringTable *table, StringTag tag, Bytes string, int64_t weight);
size_t string_table_bytes(const StringTable *table);
bool string_table_is_full(const StringTable *table);
void string_table_clear(StringTable *table);

static ALWAYS_INLINE void
string_table_prefetch(const StringTable *table, StringTag tag)
{
	if (table->slots == NULL)
		return;

	const WidePair *home = string_table_home(table, tag);

	__builtin_prefetch(home);
	__builtin_prefetch(&home[1].value);
}

/* One for the short strings and one for the long. */
#define STRING_SOURCES 2

typedef struct StringSource
{
	KeySource source;
	const WidePair *shorts;
	const Pair *longs; /* each with where its string is in `records` */
	const uint8_t *records;
	size_t left;
} StringSource;

/*
 * Sorts the keys, adds their number to `keys`, and returns the number of sources. The table can
 * only be cleared afterwards.
 */
size_t string_table_drain(StringTable *table, StringSource sources[STRING_SOURCES], size_t *keys);

#endif

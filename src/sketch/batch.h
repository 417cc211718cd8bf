/*
 * A builder's rows, gathered to be added together. One row at a time, the processor waits out the
 * hash and then each cache miss; in a batch the rows' waits overlap.
 */
#ifndef SKETCHFREQ_SKETCH_BATCH_H
#define SKETCHFREQ_SKETCH_BATCH_H

#include "exact/tables/accumulator.h"
#include "sketch/sketch.h"

#define BATCH_ROWS 128
#define BATCH_KEY_BYTES 4096

/*
 * A way past the batch, straight into an exact form's table while that fits the processor's cache.
 * While it is open nothing else may touch the table, and the total lacks the weight that came this
 * way.
 */
typedef struct Shortcut
{
	int64_t room; /* for more weight, with no count or total overflowing; 0 when closed */
	int64_t first_room;
	uint32_t *dense;
	uint64_t dense_start;
	size_t dense_length;
	StringTable *strings;
	size_t new_strings;

	/* A short string is counted one row late. By then its slot has reached the cache. */
	StringTag late_tag;
	int64_t late_weight;
	WidePair *late_home; /* NULL if no row waits */
} Shortcut;

/* Holds numbers, which are hashed only if there are counters, or other keys with their hashes. */
typedef struct RowBatch
{
	Shortcut shortcut;
	const StringTable
		*awaited; /* that the rows are bound for, if it is known: they then have tags */
	size_t count;
	bool holds_numbers;
	int64_t weights[BATCH_ROWS];
	union
	{
		struct
		{
			uint64_t hashes[BATCH_ROWS]; /* or ordinals */
			uint64_t checks[BATCH_ROWS];
		};
		StringTag tags[BATCH_ROWS];
	};
	uint8_t key_bytes[2 * BATCH_KEY_BYTES]; /* full once half is used, so that a key always fits */
	uint16_t key_starts[BATCH_ROWS + 1];	/* last, so that numbers in `key_bytes` are aligned */
} RowBatch;

/* Closes the shortcut, and adds the rows to the sketch's counters, or else to the accumulator. */
void batch_empty_into(RowBatch *batch, Sketch *sketch, Accumulator *accumulator);
/* Right after that, for an exact form. */
void batch_open_shortcut(RowBatch *batch, const Sketch *sketch, Accumulator *accumulator);

/* Each of these returns whether the batch must now be emptied. */
bool shortcut_insert_late_string(Shortcut *shortcut);

static ALWAYS_INLINE bool
shortcut_count_late_string(Shortcut *shortcut)
{
	if (UNLIKELY(shortcut->late_home == NULL))
		return false;

	WidePair *slot =
		string_table_slot_from(shortcut->strings, shortcut->late_home, shortcut->late_tag);

	if (UNLIKELY(slot->tie_key == 0))
		return shortcut_insert_late_string(shortcut);
	slot->value += shortcut->late_weight;
	return false;
}

static ALWAYS_INLINE bool
shortcut_add_short_string(Shortcut *shortcut, Bytes string, int64_t weight)
{
	bool is_full = shortcut_count_late_string(shortcut);

	shortcut->room -= weight;
	shortcut->late_tag = tag_of_short_string(string);
	shortcut->late_weight = weight;
	shortcut->late_home = string_table_home(shortcut->strings, shortcut->late_tag);
	__builtin_prefetch(shortcut->late_home);
	__builtin_prefetch(shortcut->late_home + 2);
	return is_full;
}

static ALWAYS_INLINE bool
batch_add_number(RowBatch *batch, uint64_t ordinal, int64_t weight)
{
	Shortcut *shortcut = &batch->shortcut;
	uint64_t place = ordinal - shortcut->dense_start;

	if (place < shortcut->dense_length && LIKELY(weight <= shortcut->room))
	{
		shortcut->room -= weight;
		shortcut->dense[place] += (uint32_t) weight;
		return false;
	}
	batch->weights[batch->count] = weight;
	batch->hashes[batch->count] = ordinal;
	return ++batch->count == BATCH_ROWS;
}

/* Branches as XXH3 does on the length, so that the hash has already paid for any wrong guess. */
static ALWAYS_INLINE void
copy_key_bytes(uint8_t *to, Bytes key)
{
	if (key.length > 16)
		memcpy(to, key.data, key.length);
	else if (key.length > 8)
	{
		store_u64(to, load_u64(key.data));
		store_u64(to + key.length - 8, load_u64(key.data + key.length - 8));
	}
	else if (key.length >= 4)
	{
		store_u32(to, load_u32(key.data));
		store_u32(to + key.length - 4, load_u32(key.data + key.length - 4));
	}
	else if (key.length > 0)
	{
		to[0] = key.data[0];
		to[key.length / 2] = key.data[key.length / 2];
		to[key.length - 1] = key.data[key.length - 1];
	}
}

bool batch_add_hashed_string(RowBatch *batch, uint64_t seed, Bytes string, int64_t weight);

/* For a string no longer than BATCH_KEY_BYTES. */
static ALWAYS_INLINE bool
batch_add_string(RowBatch *batch, uint64_t seed, Bytes string, int64_t weight)
{
	Shortcut *shortcut = &batch->shortcut;

	return string.length <= LONGEST_SHORT_STRING && LIKELY(weight <= shortcut->room)
			   ? shortcut_add_short_string(shortcut, string, weight)
			   : batch_add_hashed_string(batch, seed, string, weight);
}

#endif

/*
 * Rows gathered to be added together. One row at a time, the processor waits out the hash and then
 * each cache miss; in a batch the rows' waits overlap.
 */
#ifndef SKETCHFREQ_SUMMARY_BATCH_H
#define SKETCHFREQ_SUMMARY_BATCH_H

#include "summary/sketch.h"

#define BATCH_ROWS 128
#define BATCH_NAME_BYTES 4096

/*
 * A way past the batch for most rows of an exact sketch. While it is open,
 * nothing else may touch the sketch, whose total lacks the weight that has come this way.
 */
typedef struct Shortcut
{
	int64_t room; /* for more weight, with no count or total overflowing; 0 when closed */
	int64_t first_room;
	uint32_t *dense;
	uint64_t dense_start; /* as an integer, not an ordinal */
	size_t dense_length;
	NameTable *names;
	size_t new_names;

	/* A short name is counted one row late. By then its slot has reached the cache. */
	NameTag late_tag;
	int64_t late_weight;
	WidePair *late_home; /* NULL if no row waits */
} Shortcut;

/* Starts zeroed. Holds integers, which are hashed only if there are counters, or other keys. */
typedef struct RowBatch
{
	Shortcut shortcut;
	size_t count;
	bool holds_integers;
	int64_t weights[BATCH_ROWS];
	uint64_t hashes[BATCH_ROWS];
	uint64_t checks[BATCH_ROWS];
	uint8_t names[2 * BATCH_NAME_BYTES];  /* full once half is used, so that a name always fits */
	uint16_t name_starts[BATCH_ROWS + 1]; /* last, so that integers in `names` are aligned */
} RowBatch;

/* Also closes the shortcut. */
void batch_flush(RowBatch *batch, Sketch *sketch);
/* Right after a flush. It stays closed if the sketch has counters. */
void batch_open_shortcut(RowBatch *batch, Sketch *sketch);

static ALWAYS_INLINE bool
shortcut_admits_name(const Shortcut *shortcut, int64_t weight)
{
	return shortcut->names != NULL && LIKELY(weight <= shortcut->room);
}

/* Each returns whether the row, whose weight is positive, has been counted. */
static ALWAYS_INLINE bool
shortcut_takes_integer(Shortcut *shortcut, int64_t key, int64_t weight)
{
	uint64_t place = (uint64_t) key - shortcut->dense_start;

	if (place >= shortcut->dense_length || UNLIKELY(weight > shortcut->room))
		return false;
	shortcut->room -= weight;
	shortcut->dense[place] += (uint32_t) weight;
	return true;
}

static ALWAYS_INLINE bool
shortcut_takes_long_name(Shortcut *shortcut, Fingerprint fingerprint, int64_t weight)
{
	if (!shortcut_admits_name(shortcut, weight) ||
		!name_table_add_quickly(shortcut->names, tag_of_long_name(fingerprint), weight))
		return false;
	shortcut->room -= weight;
	return true;
}

/* Both return whether the batch must be flushed. */
bool shortcut_insert_late_name(Shortcut *shortcut);

static ALWAYS_INLINE bool
shortcut_count_late_name(Shortcut *shortcut)
{
	if (UNLIKELY(shortcut->late_home == NULL))
		return false;

	WidePair *slot = name_table_slot_from(shortcut->names, shortcut->late_home, shortcut->late_tag);

	if (UNLIKELY(slot->tie_key == 0))
		return shortcut_insert_late_name(shortcut);
	slot->value += shortcut->late_weight;
	return false;
}

/* For a row that the shortcut admits. Returns whether the batch must be flushed. */
static ALWAYS_INLINE bool
shortcut_add_short_name(Shortcut *shortcut, Bytes name, int64_t weight)
{
	bool is_full = shortcut_count_late_name(shortcut);

	shortcut->room -= weight;
	shortcut->late_tag = tag_of_short_name(name);
	shortcut->late_weight = weight;
	shortcut->late_home = name_table_home(shortcut->names, shortcut->late_tag);
	__builtin_prefetch(shortcut->late_home);
	__builtin_prefetch(shortcut->late_home + 2);
	return is_full;
}

/* Returns whether the batch is now full, and must be flushed. */
static ALWAYS_INLINE bool
batch_add_integer(RowBatch *batch, int64_t key, int64_t weight)
{
	size_t row = batch->count++;

	batch->weights[row] = weight;
	store_u64(batch->names + 8 * row, (uint64_t) key);
	return row == BATCH_ROWS - 1;
}

/* Branches as XXH3 does on the length, so that the hash has already paid for any wrong guess. */
static ALWAYS_INLINE void
copy_name(uint8_t *to, Bytes name)
{
	if (name.length > 16)
		memcpy(to, name.data, name.length);
	else if (name.length > 8)
	{
		store_u64(to, load_u64(name.data));
		store_u64(to + name.length - 8, load_u64(name.data + name.length - 8));
	}
	else if (name.length >= 4)
	{
		store_u32(to, load_u32(name.data));
		store_u32(to + name.length - 4, load_u32(name.data + name.length - 4));
	}
	else if (name.length > 0)
	{
		to[0] = name.data[0];
		to[name.length / 2] = name.data[name.length / 2];
		to[name.length - 1] = name.data[name.length - 1];
	}
}

/* The same, for a name no longer than BATCH_NAME_BYTES. */
static ALWAYS_INLINE bool
batch_append_key(RowBatch *batch, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	size_t row = batch->count++, start = batch->name_starts[row];

	batch->name_starts[row + 1] = (uint16_t) (start + name.length);
	batch->weights[row] = weight;
	batch->hashes[row] = fingerprint.hash;
	batch->checks[row] = fingerprint.check;
	copy_name(batch->names + start, name);
	return row == BATCH_ROWS - 1 || start + name.length > BATCH_NAME_BYTES;
}

/* The same, by the shortcut if that takes it. */
static ALWAYS_INLINE bool
batch_add_key(RowBatch *batch, uint64_t seed, Bytes name, int64_t weight)
{
	Shortcut *shortcut = &batch->shortcut;
	bool is_short = name.length <= LONGEST_SHORT_NAME;

	if (is_short && shortcut_admits_name(shortcut, weight))
		return shortcut_add_short_name(shortcut, name, weight);

	Fingerprint fingerprint = fingerprint_key(name, seed);

	if (!is_short && shortcut_takes_long_name(shortcut, fingerprint, weight))
		return false;
	return batch_append_key(batch, fingerprint, name, weight);
}

/* For a name of any length, into a batch that does not hold integers. */
static inline void
batch_add(RowBatch *batch, Sketch *sketch, Bytes name, int64_t weight)
{
	if (UNLIKELY(name.length > BATCH_NAME_BYTES))
	{
		batch_flush(batch, sketch);
		sketch_add(sketch, fingerprint_key(name, sketch->shape.seed), name, weight);
	}
	else if (batch_add_key(batch, sketch->shape.seed, name, weight))
		batch_flush(batch, sketch);
}

#endif

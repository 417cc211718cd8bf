/*
 * Rows gathered to be added together. One row at a time, the processor waits out the hash and then
 * each cache miss; in a batch the rows' waits overlap.
 */
#ifndef SKETCHFREQ_BATCH_H
#define SKETCHFREQ_BATCH_H

#include "core/sketch.h"

#define BATCH_ROWS 128
#define BATCH_NAME_BYTES 4096

/* Starts zeroed. Holds integers, which are hashed only when it is flushed, or other keys. */
typedef struct RowBatch
{
	size_t count;
	size_t name_bytes;
	bool holds_integers;
	int64_t weights[BATCH_ROWS];
	uint64_t addresses[BATCH_ROWS];
	uint64_t checks[BATCH_ROWS];
	uint16_t name_ends[BATCH_ROWS];
	uint8_t names[BATCH_NAME_BYTES];
} RowBatch;

void batch_flush(RowBatch *batch, Sketch *sketch);

static ALWAYS_INLINE void
batch_add_integer(RowBatch *batch, Sketch *sketch, int64_t key, int64_t weight)
{
	size_t row = batch->count++;

	batch->weights[row] = weight;
	store_u64(batch->names + 8 * row, (uint64_t) key);
	if (UNLIKELY(row == BATCH_ROWS - 1))
		batch_flush(batch, sketch);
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

/* The name must be no longer than BATCH_NAME_BYTES. */
static ALWAYS_INLINE __attribute__((flatten)) void
batch_add_key(RowBatch *batch, Sketch *sketch, Bytes name, int64_t weight)
{
	if (UNLIKELY(batch->count == BATCH_ROWS || batch->name_bytes + name.length > BATCH_NAME_BYTES))
		batch_flush(batch, sketch);

	size_t row = batch->count++, start = batch->name_bytes;
	KeyHash hash = hash_key(name, sketch->shape.seed);

	copy_name(batch->names + start, name);
	batch->name_ends[row] = (uint16_t) (batch->name_bytes = start + name.length);
	batch->weights[row] = weight;
	batch->addresses[row] = hash.address;
	batch->checks[row] = hash.check;
}

#endif

/*
 * A few thousand distinct keys in ascending order, each with its count: the unit in which the exact
 * form is packed, unpacked and merged.
 *
 * Keys are either all integers or all names. An integer is kept as its ordinal, which is unsigned
 * and sorts as the integer does.
 */
#ifndef SKETCHFREQ_EXACT_BLOCK_H
#define SKETCHFREQ_EXACT_BLOCK_H

#include "util/sort.h"

#define BLOCK_KEYS 4096
#define BLOCK_NAME_BYTES ((size_t) 256 << 10) /* a block ends with the name that reaches this */
#define LONGEST_BLOCK_NAME ((size_t) 2 << 20)

typedef struct KeyBlock
{
	size_t count;
	size_t capacity;
	int64_t *counts;
	uint64_t *keys; /* ordinals, or where each name ends in `names` */
	Writer names;
} KeyBlock;

static inline uint64_t
ordinal_of(int64_t integer)
{
	return (uint64_t) integer ^ SIGN_BIT;
}

static inline int64_t
integer_of(uint64_t ordinal)
{
	return (int64_t) (ordinal ^ SIGN_BIT);
}

/* With room for that many keys, or for a whole block if that is less. */
static inline KeyBlock
block_create(size_t keys)
{
	size_t capacity = CLAMP(keys, 1, BLOCK_KEYS);
	int64_t *counts = NEW_ARRAY(int64_t, 2 * capacity);

	return (KeyBlock){
		.capacity = capacity, .counts = counts, .keys = (uint64_t *) counts + capacity};
}

static inline void
block_free(KeyBlock *block)
{
	pool_free(block->counts);
	pool_free(block->names.data);
}

static ALWAYS_INLINE Bytes
block_name(const KeyBlock *block, size_t i)
{
	size_t start = i > 0 ? block->keys[i - 1] : 0;

	return (Bytes){block->names.data + start, block->keys[i] - start};
}

static inline bool
block_is_full(const KeyBlock *block)
{
	return block->count == block->capacity || block->names.length >= BLOCK_NAME_BYTES;
}

static inline void
block_append_name(KeyBlock *block, Bytes name, int64_t count)
{
	write_bytes(&block->names, name.data, name.length);
	block->keys[block->count] = block->names.length;
	block->counts[block->count++] = count;
}

/* Gives out keys in ascending order, a block at a time. Each kind of source begins with this. */
typedef struct KeySource KeySource;

struct KeySource
{
	KeyBlock block;
	size_t next; /* in the block */
	/* Into the emptied block. Adding nothing ends the source. */
	void (*fill)(KeySource *source);
};

static inline bool
source_advance(KeySource *source)
{
	check_interrupts();
	source->next = source->block.count = source->block.names.length = 0;
	source->fill(source);
	return source->block.count > 0;
}

#endif

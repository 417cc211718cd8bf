/*
 * A few thousand distinct keys in ascending order, each with its count: the unit in which the exact
 * form is packed, unpacked and merged.
 *
 * Keys are either all ordinals, which are unsigned numbers, or all strings: see exact/keys.h.
 */
#ifndef SKETCHFREQ_EXACT_BLOCK_H
#define SKETCHFREQ_EXACT_BLOCK_H

#include "util/sort.h"

#define BLOCK_KEYS 4096
#define BLOCK_STRING_BYTES                                                                         \
	((size_t) 256 << 10)						/* a block ends with the string that reaches this  \
												 */
#define LONGEST_BLOCK_STRING ((size_t) 5 << 20) /* a sort key can be twice as long as its key */

/* Short strings are many, so they are read and copied in strides, which may run into spare bytes.
 */
#define STRING_STRIDE 16
#define SPARE_STRING_BYTES ((size_t) 2 * STRING_STRIDE)

/* What a run's keys stand for, which decides how they pack best. */
typedef enum KeyCoding
{
	KEYS_ARE_INTEGERS,
	KEYS_ARE_FLOATS,
	KEYS_ARE_STRINGS,
	KEYS_ARE_DECIMALS,
	KEYS_ARE_ADDRESSES
} KeyCoding;

static inline bool
coding_has_ordinals(KeyCoding coding)
{
	return coding <= KEYS_ARE_FLOATS;
}

/* One key, as a run orders it. A run of ordinals has no use for the string, and others ignore the
 * ordinal. */
typedef struct Key
{
	uint64_t ordinal;
	Bytes string;
} Key;

typedef struct KeyBlock
{
	size_t count;
	size_t capacity;
	int64_t *counts;
	uint64_t *keys; /* ordinals, or where each string ends in `strings` */
	Writer strings; /* with spare bytes behind them */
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
	int64_t *counts = RAW_ARRAY(int64_t, 2 * capacity);

	return (KeyBlock){
		.capacity = capacity, .counts = counts, .keys = (uint64_t *) counts + capacity};
}

static inline void
block_free(KeyBlock *block)
{
	pool_free(block->counts);
	pool_free(block->strings.data);
}

static ALWAYS_INLINE Bytes
block_string(const KeyBlock *block, size_t i)
{
	size_t start = i > 0 ? block->keys[i - 1] : 0;

	return (Bytes){block->strings.data + start, block->keys[i] - start};
}

static ALWAYS_INLINE Key
block_key(const KeyBlock *block, size_t i, bool of_ordinals)
{
	return of_ordinals ? (Key){.ordinal = block->keys[i]} : (Key){.string = block_string(block, i)};
}

static ALWAYS_INLINE int
key_compare(Key a, Key b, bool of_ordinals)
{
	return of_ordinals ? THREE_WAY(a.ordinal, b.ordinal) : bytes_compare(a.string, b.string);
}

static inline bool
block_is_full(const KeyBlock *block)
{
	return block->count == block->capacity || block->strings.length >= BLOCK_STRING_BYTES;
}

/* Appends `length` bytes for the caller to fill. */
static ALWAYS_INLINE uint8_t *
block_string_space(KeyBlock *block, size_t length)
{
	Writer *strings = &block->strings;
	size_t start = strings->length;

	if (UNLIKELY(start + length + SPARE_STRING_BYTES > strings->capacity))
		write_space(strings, length + SPARE_STRING_BYTES);
	strings->length = start + length;
	return strings->data + start;
}

/* Appends a key, and returns the place for its string. */
static ALWAYS_INLINE uint8_t *
block_append(KeyBlock *block, size_t length, int64_t count)
{
	uint8_t *string = block_string_space(block, length);

	block->keys[block->count] = block->strings.length;
	block->counts[block->count++] = count;
	return string;
}

static inline void
block_append_string(KeyBlock *block, Bytes string, int64_t count)
{
	uint8_t *place = block_append(block, string.length, count);

	if (string.length > 0)
		memcpy(place, string.data, string.length);
}

/* Both places have a stride's bytes, and may overlap in those beyond `length`. */
static ALWAYS_INLINE void
copy_in_stride(uint8_t *to, const uint8_t *from, size_t length)
{
	uint8_t stride[STRING_STRIDE];

	if (length > STRING_STRIDE)
		memcpy(to, from, length);
	else
		memcpy(to, memcpy(stride, from, STRING_STRIDE), STRING_STRIDE);
}

/* How many bytes two strings of blocks share at their start. */
static ALWAYS_INLINE size_t
shared_length(Bytes a, Bytes b)
{
	size_t most = LESSER(a.length, b.length);

	for (size_t shared = 0; shared < most; shared += 8)
	{
		uint64_t difference = load_u64(a.data + shared) ^ load_u64(b.data + shared);

		if (difference != 0)
			return LESSER(shared + (size_t) __builtin_ctzll(difference) / 8, most);
	}
	return most;
}

static ALWAYS_INLINE int
compare_block_strings(Bytes a, Bytes b)
{
	size_t shared = shared_length(a, b);

	return shared < LESSER(a.length, b.length) ? a.data[shared] - b.data[shared]
											   : THREE_WAY(a.length, b.length);
}

static ALWAYS_INLINE int
compare_block_keys(const KeyBlock *a, size_t i, const KeyBlock *b, size_t j, bool of_ordinals)
{
	return of_ordinals ? THREE_WAY(a->keys[i], b->keys[j])
					   : compare_block_strings(block_string(a, i), block_string(b, j));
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
	source->next = source->block.count = source->block.strings.length = 0;
	source->fill(source);
	return source->block.count > 0;
}

#endif

/*
 * A string is the number of bytes that it shares with the one before, by how much its next byte is
 * greater (unless the one before ends there), and the rest of its bytes. So strings can only come
 * out in ascending order. A string's length is given whole or as what is not shared, whichever
 * changes less often: keys of a fixed width then pay nothing for it.
 */
#include "exact/codecs.h"

void
write_front_coded(Writer *writer, const KeyBlock *block)
{
	size_t count = block->count - 1, rise_count = 0;
	int64_t *shared = NEW_ARRAY(int64_t, 3 * count), *lengths = shared + count,
			*rises = lengths + count;
	uint8_t *rest = NEW_ARRAY(uint8_t, block->strings.length + STRING_STRIDE), *rest_end = rest;
	ptrdiff_t whole_is_steadier = 0;

	for (size_t i = 0; i < count; i++)
	{
		Bytes before = block_string(block, i), string = block_string(block, i + 1);
		size_t known = shared_length(before, string);

		INVARIANT(bytes_compare(before, string) < 0);
		shared[i] = (int64_t) known;
		lengths[i] = (int64_t) string.length;
		if (i > 0)
			whole_is_steadier += (lengths[i] == lengths[i - 1]) -
								 (lengths[i] - shared[i] == lengths[i - 1] - shared[i - 1]);
		if (known < before.length)
		{
			rises[rise_count++] = string.data[known] - before.data[known];
			known++;
		}
		copy_in_stride(rest_end, string.data + known, string.length - known);
		rest_end += string.length - known;
	}
	for (size_t i = 0; i < count && whole_is_steadier <= 0; i++)
		lengths[i] -= shared[i];
	write_varint(writer, whole_is_steadier > 0);
	write_column(writer, shared, count);
	write_column(writer, lengths, count);
	write_column(writer, rises, rise_count);
	write_lz77(writer, (Bytes){rest, (size_t) (rest_end - rest)});
	pool_free(rest);
	pool_free(shared);
}

typedef struct Layout
{
	int64_t *shared;
	size_t rise_count;
	size_t rest_length;
} Layout;

/* Sets where each string ends, before any memory is taken for them. */
static void
read_lengths(Reader *reader, KeyBlock *block, Layout *layout)
{
	size_t count = block->count - 1, before = block->keys[0];
	int64_t *lengths = (int64_t *) block->keys + 1;
	int64_t most = (int64_t) (BLOCK_STRING_BYTES + LONGEST_BLOCK_STRING);
	bool are_whole = read_bounded(reader, "way of giving lengths", 0, 1) != 0;

	read_column(reader, layout->shared, count, 0, most);
	read_column(reader, lengths, count, 1, most);
	for (size_t i = 0; i < count; i++)
	{
		size_t shared = (size_t) layout->shared[i];
		size_t length = (size_t) lengths[i] + (are_whole ? 0 : shared);

		if (shared > before || shared >= length || length > LONGEST_BLOCK_STRING ||
			block->keys[i] >= BLOCK_STRING_BYTES)
			reader_reject(reader, "A packed key has an impossible length.");
		layout->rise_count += shared < before;
		layout->rest_length += length - shared - (shared < before);
		block->keys[i + 1] = block->keys[i] + length;
		before = length;
	}
}

void
read_front_coded(Reader *reader, KeyBlock *block)
{
	size_t count = block->count - 1;
	Layout layout = {.shared = NEW_ARRAY(int64_t, 2 * count)};
	int64_t *rise = layout.shared + count;

	read_lengths(reader, block, &layout);
	read_column(reader, rise, layout.rise_count, 1, INT64_MAX);

	uint8_t *rest = NEW_ARRAY(uint8_t, layout.rest_length + STRING_STRIDE), *next = rest;

	read_lz77(reader, rest, layout.rest_length);
	block_string_space(block, block->keys[count] - block->keys[0]);
	for (size_t i = 0; i < count; i++)
	{
		Bytes before = block_string(block, i);
		uint8_t *string = block->strings.data + block->keys[i];
		size_t known = (size_t) layout.shared[i], length = block->keys[i + 1] - block->keys[i];

		copy_in_stride(string, before.data, known);
		if (known < before.length)
		{
			if (*rise > UINT8_MAX - before.data[known])
				reader_reject(reader, "Its packed keys are out of order.");
			string[known] = (uint8_t) (before.data[known] + *rise++);
			known++;
		}
		copy_in_stride(string + known, next, length - known);
		next += length - known;
	}
	pool_free(rest);
	pool_free(layout.shared);
}

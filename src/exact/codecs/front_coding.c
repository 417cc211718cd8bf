/*
 * A string is the number of bytes that it shares with the one before, by how much its next byte is
 * greater (unless the one before ends there), and the rest of its bytes. So strings can only come
 * out in ascending order. A string's length is given whole or as what is not shared, whichever
 * changes less often: keys of a fixed width then pay nothing for it.
 */
#include "exact/codecs.h"

/* Long strings that repeat this much of each other pack far better in long segments. */
#define LONG_REST 14
#define MUCH_REPEATED 0.15

typedef uint8_t Stride __attribute__((vector_size(STRING_STRIDE)));

bool
write_front_coded(Writer *writer, Slice slice)
{
	const KeyBlock *block = slice.block;
	size_t count = slice.count - 1, rise_count = 0;
	size_t all_bytes = block->keys[slice.first + count] - block->keys[slice.first];
	int64_t *shared = RAW_ARRAY(int64_t, 3 * count), *lengths = shared + count,
			*rises = lengths + count;
	uint8_t *rest = RAW_ARRAY(uint8_t, all_bytes + STRING_STRIDE), *rest_end = rest;
	ptrdiff_t whole_is_steadier = 0;
	Bytes before = block_string(block, slice.first);

	for (size_t i = 0; i < count; i++)
	{
		Bytes string = block_string(block, slice.first + i + 1);
		size_t known = shared_length(before, string);

		INVARIANT(bytes_compare(before, string) < 0);
		shared[i] = (int64_t) known;
		lengths[i] = (int64_t) string.length;
		if (i > 0)
			whole_is_steadier += (lengths[i] == lengths[i - 1]) -
								 (lengths[i] - shared[i] == lengths[i - 1] - shared[i - 1]);
		rises[rise_count] = string.data[known] - before.data[known];
		rise_count += known < before.length;
		known += known < before.length;
		copy_in_stride(rest_end, string.data + known, string.length - known);
		rest_end += string.length - known;
		before = string;
	}
	for (size_t i = 0; i < count && whole_is_steadier <= 0; i++)
		lengths[i] -= shared[i];
	write_varint(writer, WAY_FRONT_CODED + (whole_is_steadier > 0 ? WAY_WHOLE_LENGTHS : 0));
	write_column(writer, shared, count);
	write_column(writer, lengths, count);
	write_column(writer, rises, rise_count);

	size_t rest_length = (size_t) (rest_end - rest),
		   repeated = write_lz77(writer, (Bytes){rest, rest_length});

	pool_free(rest);
	pool_free(shared);
	return rest_length > LONG_REST * count &&
		   (double) repeated > MUCH_REPEATED * (double) rest_length;
}

typedef struct Layout
{
	int64_t *shared;
	int64_t *rises;
	size_t rise_count;
	size_t rest_length;
} Layout;

/* Sets where each string ends, before any memory is taken for them. */
static void
read_lengths(Reader *reader, KeyBlock *block, Layout *layout, bool are_whole)
{
	size_t count = block->count - 1, before = block->keys[0], end = before, rise_count = 0;
	int64_t *lengths = (int64_t *) block->keys + 1;
	int64_t most = (int64_t) (BLOCK_STRING_BYTES + LONGEST_BLOCK_STRING);
	const size_t unless_whole = are_whole ? 0 : SIZE_MAX;
	bool is_sound = true;

	size_t all_shared = (size_t) read_column(reader, layout->shared, count, 0, most);
	read_column(reader, lengths, count, 1, most);
	for (size_t i = 0; i < count; i++)
	{
		size_t shared = (size_t) layout->shared[i],
			   length = (size_t) lengths[i] + (shared & unless_whole);

		is_sound &= (shared <= before) & (shared < length);
		rise_count += shared < before;
		block->keys[i + 1] = end += length;
		before = length;
	}
	if (!is_sound || before > LONGEST_BLOCK_STRING || block->keys[count - 1] >= BLOCK_STRING_BYTES)
		reader_reject(reader, "A packed key has an impossible length.");
	layout->rise_count = rise_count;
	layout->rest_length = end - block->keys[0] - all_shared - rise_count;
}

static ALWAYS_INLINE Stride
load_stride(const uint8_t *from)
{
	Stride stride;

	memcpy(&stride, from, sizeof(stride));
	return stride;
}

/*
 * The start of the string before stays in a vector. Reading it back from memory, where it has just
 * been written in pieces, would stall. Returns false if a byte rises past its largest value.
 */
static bool
join_strings(KeyBlock *block, const Layout *layout, const uint8_t *rest)
{
	static const Stride places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
	const uint64_t *ends = block->keys;
	const int64_t *all_shared = layout->shared, *rises = layout->rises;
	uint8_t *strings = block->strings.data;
	Stride start = load_stride(strings), wrapped = {0};
	size_t before = ends[0];
	uint64_t excess = 0;

	for (size_t i = 0, count = block->count - 1; i < count; i++)
	{
		uint8_t *string = strings + ends[i];
		size_t shared = (size_t) all_shared[i], length = ends[i + 1] - ends[i];
		size_t has_rise = shared < before, known = shared + has_rise;
		uint64_t rise = (uint64_t) *rises & -has_rise;

		if (LIKELY(shared < STRING_STRIDE))
		{
			Stride raised = start + ((Stride) (places == (uint8_t) shared) & (uint8_t) rise);
			Stride is_known = (Stride) (places < (uint8_t) known);

			wrapped |= (Stride) (raised < start);
			start = (raised & is_known) | (load_stride(rest - known) & ~is_known);
			memcpy(string, &start, sizeof(start));
			copy_in_stride(string + STRING_STRIDE, rest + STRING_STRIDE - known,
						   length - LESSER(length, STRING_STRIDE));
		}
		else
		{
			memcpy(string, string - before, shared);
			string[shared] = (uint8_t) (rise += (string - before)[shared] & -has_rise);
			copy_in_stride(string + known, rest, length - known);
		}
		excess |= rise;
		rises += has_rise;
		rest += length - known;
		before = length;
	}
	for (int i = 0; i < STRING_STRIDE; i++)
		excess |= (uint64_t) wrapped[i] << 8;
	return excess <= UINT8_MAX;
}

void
read_front_coded(Reader *reader, KeyBlock *block, int way)
{
	size_t count = block->count - 1;
	Layout layout = {.shared = RAW_ARRAY(int64_t, 2 * count + 1)};

	layout.rises = layout.shared + count;
	read_lengths(reader, block, &layout, (way & WAY_WHOLE_LENGTHS) != 0);
	read_column(reader, layout.rises, layout.rise_count, 1, INT64_MAX);
	layout.rises[layout.rise_count] = 0;

	uint8_t *rest = RAW_ARRAY(uint8_t, layout.rest_length + (size_t) 3 * STRING_STRIDE);

	read_lz77(reader, rest + STRING_STRIDE, layout.rest_length, way < WAY_FRONT_CODED);
	block_string_space(block, block->keys[count] - block->keys[0]);
	if (!join_strings(block, &layout, rest + STRING_STRIDE))
		reader_reject(reader, "Its packed keys are out of order.");
	pool_free(rest);
	pool_free(layout.shared);
}

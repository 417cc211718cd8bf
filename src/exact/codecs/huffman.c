/*
 * A canonical Huffman code for bytes, at most ten bits long. Its table is small enough to store and
 * to build for a few hundred symbols, which that of util/entropy.h is not. The symbols are cut into
 * four streams, which are decoded in turn so that their latencies overlap.
 */
#include "exact/codecs.h"

#include "util/bits.h"

#define SYMBOLS 256
#define LONGEST_CODE 10
#define STREAMS 4
#define CODES_PER_PEEK 5
#define LONGEST_GAP 16 /* of unused symbols, in one entry of the stored table */

static void
require_sound(const Reader *reader, bool is_sound)
{
	if (UNLIKELY(!is_sound))
		reader_reject(reader, "Its packed numbers do not match their code.");
}

/* With the weights in ascending order, the inner nodes are made in ascending order too. */
static int
find_depths(const uint64_t *sorted, size_t count, int shift, uint8_t *lengths)
{
	uint32_t weights[2 * SYMBOLS];
	uint16_t parents[2 * SYMBOLS];
	uint8_t depths[2 * SYMBOLS];
	size_t leaf = 0, inner = count, root = 2 * count - 2;

	for (size_t i = 0; i < count; i++)
		weights[i] = (uint32_t) (sorted[i] >> 32 >> shift) + (shift > 0);
	for (size_t node = count; node <= root; node++)
	{
		weights[node] = 0;
		for (int child = 0; child < 2; child++)
		{
			size_t lightest = leaf < count && (inner == node || weights[leaf] <= weights[inner])
								  ? leaf++
								  : inner++;

			weights[node] += weights[lightest];
			parents[lightest] = (uint16_t) node;
		}
	}
	depths[root] = 0;
	for (size_t node = root; node-- > 0;)
		depths[node] = depths[parents[node]] + 1;
	for (size_t i = 0; i < count; i++)
		lengths[(uint8_t) sorted[i]] = depths[i];
	return depths[0];
}

/* The length of the entries that give the code lengths, each of four bits. */
static size_t
list_lengths(const HuffmanCode *code, uint8_t *entries)
{
	size_t count = 0;

	for (int symbol = code->first; symbol <= code->last;)
	{
		int gap = 0;

		while (gap < LONGEST_GAP && code->lengths[symbol + gap] == 0)
			gap++;
		entries[count++] = gap > 0 ? 0 : code->lengths[symbol];
		if (gap > 0)
			entries[count++] = (uint8_t) (gap - 1);
		symbol += GREATER(gap, 1);
	}
	return count;
}

size_t
huffman_plan(HuffmanCode *code, const uint32_t *histogram, int symbols)
{
	uint64_t sorted[SYMBOLS];
	uint8_t entries[2 * SYMBOLS];
	size_t count = 0, bits = 0;

	for (int symbol = 0; symbol < symbols; symbol++)
	{
		sorted[count] = (uint64_t) histogram[symbol] << 32 | (uint64_t) symbol;
		count += histogram[symbol] > 0;
	}
	if (count < 2)
		return SIZE_MAX;
	*code = (HuffmanCode){.first = (uint8_t) sorted[0], .last = (uint8_t) sorted[count - 1]};
	sort_by_high_half(sorted, count);
	for (int shift = 0; find_depths(sorted, count, shift, code->lengths) > LONGEST_CODE;)
		shift++;
	for (int symbol = code->first; symbol <= code->last; symbol++)
		bits += (size_t) histogram[symbol] * code->lengths[symbol];
	return bits + 4 * list_lengths(code, entries) + (size_t) 8 * (1 + 3 * STREAMS / 2);
}

static ALWAYS_INLINE unsigned
reversed(unsigned code)
{
	code = (code & 0x5555) << 1 | (code >> 1 & 0x5555);
	code = (code & 0x3333) << 2 | (code >> 2 & 0x3333);
	code = (code & 0x0F0F) << 4 | (code >> 4 & 0x0F0F);
	return (unsigned) __builtin_bswap16((uint16_t) code) >> (16 - LONGEST_CODE);
}

/* Lists the symbols that are in use by the length of their code, and returns their number. */
static size_t
order_by_length(const HuffmanCode *code, uint8_t *symbols)
{
	uint16_t places[LONGEST_CODE + 2] = {0};
	size_t count = 0;

	for (int symbol = code->first; symbol <= code->last; symbol++)
		places[code->lengths[symbol] + 1]++;
	places[1] = 0;
	for (int length = 2; length <= LONGEST_CODE; length++)
		places[length] += places[length - 1];
	for (int symbol = code->first; symbol <= code->last; symbol++)
		if (code->lengths[symbol] > 0)
		{
			symbols[places[code->lengths[symbol]]++] = (uint8_t) symbol;
			count++;
		}
	return count;
}

void
write_huffman(Writer *writer, const HuffmanCode *code, Bytes symbols)
{
	uint8_t entries[2 * SYMBOLS + 1] = {0}, ordered[SYMBOLS];
	uint16_t codes[SYMBOLS];
	size_t entry_count = list_lengths(code, entries), used = order_by_length(code, ordered);
	size_t share = (symbols.length + STREAMS - 1) / STREAMS;
	unsigned next = 0; /* the next code, as if it were of the longest length */

	write_u8(writer, code->first);
	for (size_t i = 0; i < entry_count; i += 2)
		write_u8(writer, (uint8_t) (entries[i] | entries[i + 1] << 4));
	for (size_t i = 0; i < used; next += 1U << (LONGEST_CODE - code->lengths[ordered[i++]]))
		codes[ordered[i]] = (uint16_t) reversed(next);

	uint8_t *packed = RAW_ARRAY(uint8_t, symbols.length * LONGEST_CODE / 8 + STREAMS + 8),
			*end = packed;

	for (size_t stream = 0, i = 0; stream < STREAMS; stream++)
	{
		BitSink sink = {.next = end};

		for (size_t stop = LESSER(i + share, symbols.length); i < stop; i++)
			put_bits(&sink, codes[symbols.data[i]], code->lengths[symbols.data[i]]);
		sink.next += sink.pending_bits > 0;
		write_varint(writer, (uint64_t) (sink.next - end));
		end = sink.next;
	}
	write_bytes(writer, packed, (size_t) (end - packed));
	pool_free(packed);
}

/* The lengths end where the code is complete. */
static void
read_lengths(Reader *reader, HuffmanCode *code)
{
	unsigned unclaimed = 1U << LONGEST_CODE, entries = 0;
	int symbol = code->first = read_u8(reader);
	bool is_gap = false;

	memset(code->lengths, 0, sizeof(code->lengths));
	for (size_t i = 0; unclaimed > 0; i++, entries >>= 4)
	{
		if (i % 2 == 0)
			entries = *read_bytes(reader, 1).data;

		unsigned entry = entries & 15;

		if (is_gap || entry == 0)
		{
			symbol += is_gap ? (int) entry + 1 : 0;
			is_gap = !is_gap;
			continue;
		}
		require_sound(reader, entry <= LONGEST_CODE && symbol < SYMBOLS &&
								  1U << (LONGEST_CODE - entry) <= unclaimed);
		unclaimed -= 1U << (LONGEST_CODE - entry);
		code->lengths[symbol] = (uint8_t) entry;
		code->last = (uint8_t) symbol++;
	}
}

/*
 * An entry is a symbol above its length, at each index whose low bits are its code. The table for
 * one bit more is two copies of itself, with the longer codes in the places that are still free.
 * Returns its size.
 */
static size_t
build_table(const HuffmanCode *code, uint16_t *table)
{
	uint8_t ordered[SYMBOLS];
	size_t used = order_by_length(code, ordered), size = 1;
	unsigned next = 0;

	table[0] = 0;
	for (size_t i = 0; i < used; i++)
	{
		int length = code->lengths[ordered[i]];

		for (; size < (size_t) 1 << length; size *= 2)
			memcpy(table + size, table, size * sizeof(uint16_t));
		table[reversed(next)] = (uint16_t) (ordered[i] << 8 | length);
		next += 1U << (LONGEST_CODE - length);
	}
	return size;
}

static ALWAYS_INLINE void
decode_few(const uint16_t *table, size_t mask, const uint8_t *bits, size_t *position, uint8_t *to,
		   size_t count)
{
	uint64_t window = peek_bits(bits, *position);

#pragma GCC unroll 5
	for (size_t i = 0; i < count; i++)
	{
		unsigned entry = table[window & mask];

		to[i] = (uint8_t) (entry >> 8);
		window >>= entry & 63;
		*position += entry & 63;
	}
}

void
read_huffman(Reader *reader, uint8_t *restrict symbols, size_t count)
{
	HuffmanCode code;
	uint16_t table[1 << LONGEST_CODE];
	size_t positions[STREAMS], ends[STREAMS], end = 0, done = 0;
	size_t share = (count + STREAMS - 1) / STREAMS,
		   shortest = count - LESSER(count, (STREAMS - 1) * share);
	PaddedBytes bits;

	read_lengths(reader, &code);

	size_t mask = build_table(&code, table) - 1;

	for (size_t stream = 0; stream < STREAMS; stream++)
	{
		positions[stream] = end;
		ends[stream] = end += 8 * (size_t) read_bounded(reader, "length of a code", 0, INT32_MAX);
	}
	read_padded(reader, end / 8, &bits);
	for (; done + CODES_PER_PEEK <= shortest; done += CODES_PER_PEEK)
	{
#pragma GCC unroll 4
		for (size_t stream = 0; stream < STREAMS; stream++)
		{
			require_sound(reader, positions[stream] <= end);
			decode_few(table, mask, bits.data, &positions[stream], symbols + stream * share + done,
					   CODES_PER_PEEK);
		}
	}
#pragma GCC unroll 4
	for (size_t stream = 0; stream < STREAMS; stream++)
	{
		for (size_t i = stream * share + done; i < LESSER((stream + 1) * share, count); i++)
		{
			require_sound(reader, positions[stream] <= end);
			decode_few(table, mask, bits.data, &positions[stream], symbols + i, 1);
		}
		require_sound(reader, (positions[stream] + 7) / 8 * 8 == ends[stream]);
	}
	pool_free(bits.copy);
}

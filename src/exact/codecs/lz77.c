/*
 * LZ77 (Ziv and Lempel, 1977): the text is literal bytes, and matches that repeat an earlier
 * stretch. The matches go into three columns. The literals get a Huffman code, where that saves
 * anything.
 */
#include "exact/codecs.h"

#define LEAST_MATCH 5 /* a shorter one costs about what its literals do */
#define SHORT_TEXT 64
#define MOST_TABLE_BITS 14
#define BYTE_VALUES 256
#define SAVING_FOR_CODE 0.02

enum
{
	LITERALS_BEFORE,
	LENGTH,
	DISTANCE,
	MATCH_FIELDS
};

typedef struct Matches
{
	size_t count;
	int64_t *fields[MATCH_FIELDS];
} Matches;

static Matches
matches_with_room(size_t room)
{
	int64_t *values = RAW_ARRAY(int64_t, MATCH_FIELDS * room);

	return (Matches){0, {values, values + room, values + 2 * room}};
}

static ALWAYS_INLINE size_t
slot_of(const uint8_t *text, int bits)
{
	return (size_t) ((load_u64(text) << (64 - 8 * LEAST_MATCH)) * 0x9E3779B97F4A7C15 >>
					 (64 - bits));
}

/* Greedy, with one candidate for each place. It strides faster through text that never matches. */
static void
find_matches(Bytes text, Matches *matches, Writer *literals)
{
	int bits = LESSER(64 - __builtin_clzll(text.length), MOST_TABLE_BITS);
	uint32_t *latest = NEW_ARRAY(uint32_t, (size_t) 1 << bits);
	size_t done = 0;

	for (size_t at = 1; at + 8 <= text.length;)
	{
		uint32_t *slot = &latest[slot_of(text.data + at, bits)];
		size_t from = *slot, length = LEAST_MATCH;

		*slot = (uint32_t) at;
		if ((load_u64(text.data + at) ^ load_u64(text.data + from)) << (64 - 8 * LEAST_MATCH) != 0)
		{
			at += 1 + LESSER((at - done) / 256, 16);
			continue;
		}
		length += shared_length((Bytes){text.data + at + length, text.length - at - length},
								(Bytes){text.data + from + length, text.length - from - length});
		for (; at > done && from > 0 && text.data[at - 1] == text.data[from - 1]; length++)
			at--, from--;
		write_bytes(literals, text.data + done, at - done);
		matches->fields[LITERALS_BEFORE][matches->count] = (int64_t) (at - done);
		matches->fields[LENGTH][matches->count] = (int64_t) length;
		matches->fields[DISTANCE][matches->count++] = (int64_t) (at - from);
		for (done = at++ + length; at < done && at + 8 <= text.length; at++)
			latest[slot_of(text.data + at, bits)] = (uint32_t) at;
		at = done;
	}
	write_bytes(literals, text.data + done, text.length - done);
	pool_free(latest);
}

static void
write_literals(Writer *writer, Bytes literals)
{
	uint32_t histogram[BYTE_VALUES] = {0};
	HuffmanCode code;

	for (size_t i = 0; i < literals.length; i++)
		histogram[literals.data[i]]++;

	bool is_coded = (double) huffman_plan(&code, histogram, BYTE_VALUES) <
					(1 - SAVING_FOR_CODE) * 8 * (double) literals.length;

	write_u8(writer, is_coded);
	if (is_coded)
		write_huffman(writer, &code, literals);
	else
		write_bytes(writer, literals.data, literals.length);
}

size_t
write_lz77(Writer *writer, Bytes text)
{
	if (text.length <= SHORT_TEXT)
	{
		write_bytes(writer, text.data, text.length);
		return 0;
	}

	Matches matches = matches_with_room(text.length / LEAST_MATCH);
	Writer literals = {0};

	find_matches(text, &matches, &literals);
	write_varint(writer, matches.count);
	for (int field = 0; field < MATCH_FIELDS; field++)
		write_column(writer, matches.fields[field], matches.count);
	write_literals(writer, written_bytes(&literals));
	pool_free(literals.data);
	pool_free(matches.fields[0]);
	return text.length - literals.length;
}

/* Each was its rank in an alphabet, unless that is empty. */
static void
read_format2_literals(Reader *reader, uint8_t *literals, size_t count)
{
	Bytes alphabet = read_string(reader);

	if (alphabet.length == 0)
	{
		memcpy(literals, read_bytes(reader, count).data, count);
		return;
	}

	int64_t *ranks = NEW_ARRAY(int64_t, count);

	read_column(reader, ranks, count, 0, INT64_MAX);
	for (size_t i = 0; i < count; i++)
	{
		if ((size_t) ranks[i] >= alphabet.length)
			reader_reject(reader, "A packed key has a byte that is not in its alphabet.");
		literals[i] = alphabet.data[ranks[i]];
	}
	pool_free(ranks);
}

static void
read_literals(Reader *reader, uint8_t *literals, size_t count)
{
	if (read_bounded(reader, "code of packed bytes", 0, 1) != 0)
		read_huffman(reader, literals, count);
	else
		memcpy(literals, read_bytes(reader, count).data, count);
}

/* May write a stride more than the length. */
static ALWAYS_INLINE void
copy_strides(uint8_t *to, const uint8_t *from, int64_t length)
{
	memcpy(to, from, STRING_STRIDE);
	for (int64_t done = STRING_STRIDE; done < length; done += STRING_STRIDE)
		memcpy(to + done, from + done, STRING_STRIDE);
}

static ALWAYS_INLINE void
copy_match(uint8_t *to, int64_t distance, int64_t length)
{
	if (LIKELY(distance >= STRING_STRIDE))
		copy_strides(to, to - distance, length);
	else if ((size_t) distance >= (size_t) length)
		copy_in_stride(to, to - distance, (size_t) length);
	else
		for (int64_t i = 0; i < length; i++)
			to[i] = to[i - distance];
}

void
read_lz77(Reader *reader, uint8_t *text, size_t length, bool is_of_format_2)
{
	if (length <= SHORT_TEXT)
	{
		memcpy(text, read_bytes(reader, length).data, length);
		return;
	}

	int64_t room = (int64_t) length;
	size_t count = (size_t) read_bounded(reader, "number of matches", 0, room / LEAST_MATCH);
	Matches matches = matches_with_room(count);
	int64_t before = read_column(reader, matches.fields[LITERALS_BEFORE], count, 0, room);
	int64_t matched =
		read_column(reader, matches.fields[LENGTH], count, LEAST_MATCH, room - before);
	uint8_t *literals = RAW_ARRAY(uint8_t, room - matched + STRING_STRIDE), *next = literals,
			*to = text;

	read_column(reader, matches.fields[DISTANCE], count, 1, INT64_MAX);
	(is_of_format_2 ? read_format2_literals : read_literals)(reader, literals,
															 (size_t) (room - matched));
	for (size_t i = 0; i < count; i++)
	{
		int64_t literal_count = matches.fields[LITERALS_BEFORE][i];
		int64_t distance = matches.fields[DISTANCE][i], match_length = matches.fields[LENGTH][i];

		copy_strides(to, next, literal_count);
		to += literal_count;
		next += literal_count;
		if (distance > to - text)
			reader_reject(reader, "A packed key repeats bytes from before the first.");
		copy_match(to, distance, match_length);
		to += match_length;
	}
	memcpy(to, next, (size_t) (room - matched - before));
	pool_free(literals);
	pool_free(matches.fields[0]);
}

/*
 * LZ77 (Ziv and Lempel, 1977): the text is literal bytes, and matches that repeat an earlier
 * stretch. The matches go into three columns. A literal is its rank among the bytes by frequency,
 * since the column's code is finest for small numbers.
 */
#include "exact/codecs.h"

#include <math.h>

#include "util/sort.h"

#define LEAST_MATCH 5 /* a shorter one costs about what its literals do */
#define SHORT_TEXT 64
#define MOST_TABLE_BITS 14
#define BYTE_VALUES 256
#define RANKS_OVERHEAD 48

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
	int64_t *values = NEW_ARRAY(int64_t, MATCH_FIELDS * room);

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
		while (at + length < text.length && text.data[at + length] == text.data[from + length])
			length++;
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

/* Fills in the bytes that occur, the commonest first. Returns 0 if ranks would save nothing. */
static size_t
choose_alphabet(Bytes literals, uint8_t *alphabet)
{
	uint32_t counts[BYTE_VALUES] = {0};
	Pair used[BYTE_VALUES];
	size_t size = 0;
	double bits = 0;

	for (size_t i = 0; i < literals.length; i++)
		counts[literals.data[i]]++;
	for (int byte = 0; byte < BYTE_VALUES; byte++)
		if (counts[byte] > 0)
		{
			used[size++] = (Pair){literals.length - counts[byte], byte};
			bits += counts[byte] * log2((double) literals.length / counts[byte]);
		}
	if (bits / 8 + (double) (size + RANKS_OVERHEAD) >= 0.98 * (double) literals.length)
		return 0;
	sort_pairs(used, size);
	for (size_t rank = 0; rank < size; rank++)
		alphabet[rank] = (uint8_t) used[rank].value;
	return size;
}

static void
write_literals(Writer *writer, Bytes literals)
{
	uint8_t alphabet[BYTE_VALUES], rank_of[BYTE_VALUES] = {0};
	size_t size = literals.length > SHORT_TEXT ? choose_alphabet(literals, alphabet) : 0;

	write_string(writer, (Bytes){alphabet, size});
	if (size == 0)
	{
		write_bytes(writer, literals.data, literals.length);
		return;
	}

	int64_t *ranks = NEW_ARRAY(int64_t, literals.length);

	for (size_t rank = 0; rank < size; rank++)
		rank_of[alphabet[rank]] = (uint8_t) rank;
	for (size_t i = 0; i < literals.length; i++)
		ranks[i] = rank_of[literals.data[i]];
	write_column(writer, ranks, literals.length);
	pool_free(ranks);
}

void
write_lz77(Writer *writer, Bytes text)
{
	if (text.length <= SHORT_TEXT)
	{
		write_bytes(writer, text.data, text.length);
		return;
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
}

static void
read_literals(Reader *reader, uint8_t *literals, size_t count)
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

/* The literals start at the end of the text, where the writing never overtakes them. */
void
read_lz77(Reader *reader, uint8_t *text, size_t length)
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
	uint8_t *to = text, *literals = text + matched;

	read_column(reader, matches.fields[DISTANCE], count, 1, INT64_MAX);
	read_literals(reader, literals, (size_t) (room - matched));
	for (size_t i = 0; i < count; i++)
	{
		int64_t literal_count = matches.fields[LITERALS_BEFORE][i];
		int64_t distance = matches.fields[DISTANCE][i];

		memmove(to, literals, (size_t) literal_count);
		to += literal_count;
		literals += literal_count;
		if (distance > to - text)
			reader_reject(reader, "A packed key repeats bytes from before the first.");
		for (int64_t left = matches.fields[LENGTH][i]; left > 0; left--, to++)
			*to = to[-distance];
	}
	INVARIANT(to == literals);
	pool_free(matches.fields[0]);
}

/*
 * A number is its bin (util/bins.h), coded by rANS (Duda, 2013) under the sequence's own histogram,
 * and its place in the bin as raw bits. Unlike a Huffman code this spends almost nothing on a
 * sequence that is mostly zeros.
 *
 * rANS keeps one integer, its state. The bins share out 4,096 slots in proportion to how often they
 * occur. Coding a bin multiplies the state by about 4,096 / its share, so the state grows by just
 * the bits that the bin is worth, and its low 12 bits then name a slot of that bin. Decoding reads
 * the slot and undoes the step. The state always lies in [2^16, 2^32): the writer moves its low 16
 * bits out before it would pass the top, and the reader takes them back when it falls below the
 * floor. Four coders take turns, so that their latencies overlap.
 */
#include "util/entropy.h"

#include <math.h>

#define STATE_FLOOR (1U << 16)
#define RECIPROCAL_BITS 44 /* makes the quotient exact for any state and share */
#define HUGE_BITS 48
#define FEW_WIDE_SHARES (SHARES / 6)

/* A chunk is decoded unchecked, so each stream is followed by more zeros than it can consume. */
#define STREAM_PADDING (ENTROPY_CHUNK * 8 + 16)

/* Every bin in use gets a share, and the fullest takes what rounding leaves. */
static void
share_out(const uint32_t *histogram, int bins, uint32_t width, uint32_t *shares)
{
	uint32_t spare = SHARES, given = 0;
	int fullest = 0;

	for (int bin = 0; bin < bins; bin++)
		spare -= histogram[bin] > 0;
	for (int bin = 0; bin < bins; bin++)
	{
		shares[bin] = (histogram[bin] > 0) + (uint32_t) ((uint64_t) histogram[bin] * spare / width);
		given += shares[bin];
		if (histogram[bin] > histogram[fullest])
			fullest = bin;
	}
	shares[fullest] += SHARES - given;
}

/* The step for one bin, with its division as a multiplication (Granlund and Montgomery, 1994). */
typedef struct BinStep
{
	uint64_t reciprocal;
	uint32_t share;
	uint32_t first_slot;
} BinStep;

static ALWAYS_INLINE uint32_t
encode_bin(const BinStep *step, uint32_t state, uint8_t **words)
{
	size_t spills = (state >> (32 - SHARE_BITS)) >= step->share;

	store_u16(*words - 2, (uint16_t) state);
	*words -= 2 * spills;
	state >>= 16 * spills;

	uint32_t quotient = (uint32_t) ((WideUint) state * step->reciprocal >> RECIPROCAL_BITS);

	return state + step->first_slot + quotient * (SHARES - step->share);
}

/* rANS is last in, first out: code backwards, so that the reader goes forwards. */
static void
write_bins(Writer *writer, const uint8_t *bins, uint32_t count, const uint32_t *shares,
		   int bin_count)
{
	BinStep steps[BIN_COUNT];
	uint32_t states[CODERS] = {STATE_FLOOR, STATE_FLOOR, STATE_FLOOR, STATE_FLOOR}, i = count;
	size_t capacity = 2 * (size_t) count + 2;
	uint8_t *buffer = NEW_ARRAY(uint8_t, capacity);
	uint8_t *words = buffer + capacity;

	for (uint32_t bin = 0, slot = 0; bin < (uint32_t) bin_count; slot += shares[bin++])
		if (shares[bin] > 0)
			steps[bin] = (BinStep){((UINT64_C(1) << RECIPROCAL_BITS) - 1) / shares[bin] + 1,
								   shares[bin], slot};
	for (; i % CODERS != 0; i--)
		states[(i - 1) % CODERS] =
			encode_bin(&steps[bins[i - 1]], states[(i - 1) % CODERS], &words);

	uint32_t first = states[0], second = states[1], third = states[2], fourth = states[3];

	for (; i > 0; i -= CODERS)
	{
		check_interrupts_at(i);
		fourth = encode_bin(&steps[bins[i - 1]], fourth, &words);
		third = encode_bin(&steps[bins[i - 2]], third, &words);
		second = encode_bin(&steps[bins[i - 3]], second, &words);
		first = encode_bin(&steps[bins[i - 4]], first, &words);
	}
	write_u32(writer, first);
	write_u32(writer, second);
	write_u32(writer, third);
	write_u32(writer, fourth);
	write_string(writer, (Bytes){words, (size_t) (buffer + capacity - words)});
	pool_free(buffer);
}

void
entropy_begin(EntropyEncoder *encoder, uint32_t count)
{
	*encoder = (EntropyEncoder){.bins = NEW_ARRAY(uint8_t, count)};
}

/* Most numbers are their own bins, so those with a place are listed first, without a branch. */
void
entropy_add(EntropyEncoder *encoder, const int64_t *values, uint32_t count)
{
	uint8_t *restrict bins = encoder->bins + encoder->count;
	uint16_t wide[ENTROPY_CHUNK];
	uint32_t wide_count = 0;

	INVARIANT(count <= ENTROPY_CHUNK);
	for (uint32_t i = 0; i < count; i++)
	{
		bins[i] = (uint8_t) values[i];
		wide[wide_count] = (uint16_t) i;
		wide_count += values[i] >= SINGLE_BINS;
	}
	for (uint32_t i = 0; i < wide_count; i++)
	{
		int64_t value = values[wide[i]];
		int bin = bin_of(value);

		bins[wide[i]] = (uint8_t) bin;
		write_bits(&encoder->places, (uint64_t) (value & (bin_width(bin) - 1)), bin_bits(bin));
	}
	for (uint32_t i = 0; i < count; i++)
		encoder->histograms[i % 2][bins[i]]++;
	encoder->count += count;
}

void
entropy_finish(EntropyEncoder *encoder, Writer *writer)
{
	uint32_t *histogram = encoder->histograms[0], shares[BIN_COUNT];
	int bin_count = 1;

	for (int bin = 0; bin < BIN_COUNT; bin++)
		if ((histogram[bin] += encoder->histograms[1][bin]) > 0)
			bin_count = bin + 1;
	share_out(histogram, bin_count, encoder->count, shares);
	write_varint(writer, (uint64_t) bin_count);
	for (int bin = 0; bin < bin_count; bin++)
		write_varint(writer, shares[bin]);
	write_bins(writer, encoder->bins, encoder->count, shares, bin_count);
	write_bit_string(writer, &encoder->places);
	pool_free(encoder->bins);
}

double
entropy_bits(const uint32_t *histogram, uint32_t count)
{
	double bits = 0;

	for (int bin = 0; bin < BIN_COUNT; bin++)
		if (histogram[bin] > 0)
			bits += histogram[bin] * (log2((double) count / histogram[bin]) + bin_bits(bin));
	return bits;
}

static void
read_shares(Reader *reader, EntropyDecoder *decoder)
{
	int bin_count = (int) read_bounded(reader, "number of bins", 1, BIN_COUNT);
	uint32_t given = 0;

	decoder->wide_shares = 0;
	for (int bin = 0; bin < bin_count; bin++)
	{
		uint32_t least = bin == bin_count - 1 ? SHARES - given : 0;
		uint32_t share = (uint32_t) read_bounded(reader, "share of a bin", least, SHARES - given);

		for (uint32_t rank = 0; rank < share; rank++)
			decoder->slots[given + rank] = (share - 1) << 20 | rank << 8 | (uint32_t) bin;
		given += share;
		decoder->wide_shares += bin >= SINGLE_BINS ? share : 0;
		decoder->starts[bin] = bin_start(bin);
		decoder->masks[bin] = (uint64_t) bin_width(bin) - 1;
		decoder->bits[bin] = (uint8_t) (decoder->most_bits = bin_bits(bin));
	}
}

static uint8_t *
padded_copy(Bytes bytes)
{
	return memcpy(NEW_ARRAY(uint8_t, bytes.length + STREAM_PADDING), bytes.data, bytes.length);
}

static ALWAYS_INLINE uint8_t
decode_bin(const uint32_t *slots, uint32_t *state, const uint8_t **words)
{
	uint32_t slot = slots[*state % SHARES];
	uint32_t next = ((slot >> 20) + 1) * (*state >> SHARE_BITS) + (slot >> 8) % SHARES;
	uint32_t refilled = next << 16 | load_u16(*words);
	size_t refills = next < STATE_FLOOR;

	/* Opaque values keep the choice a conditional move, and the coders out of vector registers. */
	__asm__("" : "+r"(refilled));
	*state = refills ? refilled : next;
	__asm__("" : "+r"(*state));
	*words += 2 * refills;
	return (uint8_t) slot;
}

static void
decode_bins(EntropyDecoder *decoder, uint8_t *restrict bins, uint32_t count)
{
	uint32_t states[CODERS], i = 0;
	const uint8_t *words = decoder->words;

	/* After a memcpy, GCC keeps two states in one register, and each then waits for the other. */
#pragma GCC unroll 4
	for (int coder = 0; coder < CODERS; coder++)
		states[coder] = decoder->states[coder];
	for (; i + CODERS <= count; i += CODERS)
	{
#pragma GCC unroll 4
		for (uint32_t coder = 0; coder < CODERS; coder++)
			bins[i + coder] = decode_bin(decoder->slots, &states[coder], &words);
	}
#pragma GCC unroll 4
	for (int coder = 0; coder < CODERS; coder++)
		decoder->states[coder] = states[coder];
	for (; i < count; i++)
		bins[i] = decode_bin(decoder->slots, &decoder->states[i % CODERS], &words);
	decoder->words = words;
}

/* Returns the values' sum. Only huge values can span nine bytes, or overflow a chunk's sum. */
static ALWAYS_INLINE WideUint
decode_values(EntropyDecoder *decoder, const uint8_t *bins, uint32_t count,
			  int64_t *restrict values, bool may_be_huge)
{
	const uint8_t *raw = decoder->raw;
	size_t position = decoder->raw_position;
	WideUint wide_sum = 0;
	uint64_t sum = 0;

#pragma GCC unroll 4
	for (uint32_t i = 0; i < count; i++)
	{
		size_t bin = bins[i], bits = decoder->bits[bin], skipped = position % 8;
		uint64_t window = load_u64(raw + position / 8) >> skipped;

		if (may_be_huge && bits + skipped > 64)
			window |= (uint64_t) raw[position / 8 + 8] << (64 - skipped);
		values[i] = decoder->starts[bin] + (int64_t) (window & decoder->masks[bin]);
		sum += (uint64_t) values[i];
		wide_sum += (uint64_t) values[i];
		position += bits;
	}
	decoder->raw_position = position;
	return may_be_huge ? wide_sum : sum;
}

/* A bit for each of the eight bytes that is 16 or more. */
static ALWAYS_INLINE uint64_t
wide_bins_among(uint64_t bins)
{
	const uint64_t each = 0x0101010101010101;
	uint64_t flags = (((bins >> 4 & 0x0F * each) + 0x0F * each) >> 4) & each;

	return flags * 0x0102040810204080 >> 56;
}

/* The same where most numbers are their own bins. `bins` must be 0 past `count`. */
static WideUint
decode_small_values(EntropyDecoder *decoder, const uint8_t *restrict bins, uint32_t count,
					int64_t *restrict values)
{
	uint32_t narrow_sum = 0;
	uint64_t growth = 0;
	size_t position = decoder->raw_position;

	for (size_t i = 0; i < count; i++)
	{
		values[i] = bins[i];
		narrow_sum += bins[i];
	}
	for (size_t first = 0; first < count; first += 64)
	{
		uint64_t wide = 0;

		for (size_t group = 0; group < 8; group++)
			wide |= wide_bins_among(load_u64(bins + first + 8 * group)) << 8 * group;
		for (; wide != 0; wide &= wide - 1)
		{
			size_t i = first + (size_t) __builtin_ctzll(wide), bin = bins[i];
			uint64_t window = load_u64(decoder->raw + position / 8) >> position % 8;

			values[i] = decoder->starts[bin] + (int64_t) (window & decoder->masks[bin]);
			growth += (uint64_t) values[i] - bin;
			position += decoder->bits[bin];
		}
	}
	decoder->raw_position = position;
	return narrow_sum + growth;
}

void
entropy_open(EntropyDecoder *decoder, Reader *reader)
{
	decoder->reader = reader;
	read_shares(reader, decoder);
	for (int coder = 0; coder < CODERS; coder++)
		decoder->states[coder] = read_u32(reader);

	Bytes words = read_string(reader), raw = read_string(reader);

	decoder->words = decoder->first_word = padded_copy(words);
	decoder->words_end = decoder->words + words.length;
	decoder->raw = padded_copy(raw);
	decoder->raw_length = raw.length;
	decoder->raw_position = 0;
}

static void
require_sound(const EntropyDecoder *decoder, bool is_sound)
{
	if (!is_sound)
		reader_reject(decoder->reader, "Its packed numbers do not match their count.");
}

WideUint
entropy_next(EntropyDecoder *decoder, int64_t *values, uint32_t count)
{
	uint8_t bins[ENTROPY_CHUNK] = {0};
	WideUint sum;

	decode_bins(decoder, bins, count);
	if (decoder->most_bits > HUGE_BITS)
		sum = decode_values(decoder, bins, count, values, true);
	else if (decoder->wide_shares <= FEW_WIDE_SHARES)
		sum = decode_small_values(decoder, bins, count, values);
	else
		sum = decode_values(decoder, bins, count, values, false);
	require_sound(decoder, decoder->words <= decoder->words_end &&
							   decoder->raw_position <= 8 * decoder->raw_length);
	return sum;
}

void
entropy_close(EntropyDecoder *decoder)
{
	for (int coder = 0; coder < CODERS; coder++)
		require_sound(decoder, decoder->states[coder] == STATE_FLOOR);
	require_sound(decoder, decoder->words == decoder->words_end &&
							   (decoder->raw_position + 7) / 8 == decoder->raw_length);
	pool_free(decoder->first_word);
	pool_free(decoder->raw);
}

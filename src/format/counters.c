/*
 * A counter is its bin, coded by rANS (Duda, 2013) under the row's own histogram, and its place
 * in the bin as raw bits. Unlike a Huffman code this spends almost nothing on a row that is mostly
 * zeros. Four coders take turns, so that their latencies overlap.
 */
#include "format/counters.h"

#include "util/bins.h"

#define SHARE_BITS 12
#define SHARES (1U << SHARE_BITS)
#define CODERS 4
#define STATE_FLOOR (1U << 16)
#define HUGE_BITS 48
#define FEW_WIDE_SHARES (SHARES / 6)

/* A chunk is decoded unchecked, so each stream is followed by more zeros than it can consume. */
#define STREAM_PADDING (COUNTER_CHUNK * 8 + 16)

typedef struct BitWriter
{
	Writer bytes;
	uint64_t pending;
	int pending_bits;
} BitWriter;

typedef struct RowDecoder
{
	uint32_t slots[SHARES]; /* the bin's share - 1, the slot's rank within it, and the bin */
	int64_t starts[BIN_COUNT];
	uint64_t masks[BIN_COUNT];
	uint8_t bits[BIN_COUNT];
	int most_bits;
	uint32_t wide_shares; /* of the bins that hold more than one value */
	uint32_t states[CODERS];
	const uint8_t *words;
	const uint8_t *raw;
	size_t raw_position; /* in bits */
} RowDecoder;

static ALWAYS_INLINE void
write_bits(BitWriter *writer, uint64_t value, int bits)
{
	int room = 64 - writer->pending_bits;

	writer->pending |= value << writer->pending_bits;
	writer->pending_bits += bits;
	if (bits >= room)
	{
		write_u64(&writer->bytes, writer->pending);
		writer->pending = value >> room;
		writer->pending_bits -= 64;
	}
}

static void
flush_bits(BitWriter *writer)
{
	for (; writer->pending_bits > 0; writer->pending_bits -= 8, writer->pending >>= 8)
		write_u8(&writer->bytes, (uint8_t) writer->pending);
}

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

/* rANS is last in, first out: code backwards, so that the reader goes forwards. */
static void
write_bins(Writer *writer, const uint8_t *bins, uint32_t width, const uint32_t *shares)
{
	uint32_t firsts[BIN_COUNT] = {0};
	uint32_t states[CODERS] = {STATE_FLOOR, STATE_FLOOR, STATE_FLOOR, STATE_FLOOR};
	size_t capacity = 2 * (size_t) width + 2;
	uint8_t *buffer = NEW_ARRAY(uint8_t, capacity);
	uint8_t *words = buffer + capacity;

	for (int bin = 1; bin < BIN_COUNT; bin++)
		firsts[bin] = firsts[bin - 1] + shares[bin - 1];
	for (uint32_t i = width; i-- > 0;)
	{
		uint32_t state = states[i % CODERS], share = shares[bins[i]];
		size_t spills = (state >> (32 - SHARE_BITS)) >= share;

		check_interrupts_at(i);
		store_u16(words - 2, (uint16_t) state);
		words -= 2 * spills;
		state >>= 16 * spills;
		states[i % CODERS] = ((state / share) << SHARE_BITS) + state % share + firsts[bins[i]];
	}
	for (int coder = 0; coder < CODERS; coder++)
		write_u32(writer, states[coder]);
	write_string(writer, (Bytes){words, (size_t) (buffer + capacity - words)});
	pool_free(buffer);
}

void
pack_row(Writer *writer, const CounterRow *row)
{
	/* Weights often share a factor, such as a block size. */
	int64_t unit = row->ceiling == NEVER_SATURATES ? counter_row_divisor(row, 0) : 1;
	uint8_t *bins = NEW_ARRAY(uint8_t, row->width);
	uint32_t histogram[BIN_COUNT] = {0}, shares[BIN_COUNT] = {0};
	BitWriter raw = {0};
	int bin_count = BIN_COUNT;

	unit = GREATER(unit, 1);
	for (uint32_t column = 0; column < row->width; column++)
	{
		int64_t value = counter_at(row, column);

		check_interrupts_at(column);
		if (unit > 1)
			value /= unit;

		int bin = bin_of(value);

		bins[column] = (uint8_t) bin;
		histogram[bin]++;
		write_bits(&raw, (uint64_t) (value & (bin_width(bin) - 1)), bin_bits(bin));
	}
	flush_bits(&raw);
	while (bin_count > 1 && histogram[bin_count - 1] == 0)
		bin_count--;
	share_out(histogram, bin_count, row->width, shares);

	write_varint(writer, (uint64_t) unit);
	write_varint(writer, (uint64_t) bin_count);
	for (int bin = 0; bin < bin_count; bin++)
		write_varint(writer, shares[bin]);
	write_bins(writer, bins, row->width, shares);
	write_string(writer, written_bytes(&raw.bytes));
	pool_free(raw.bytes.data);
	pool_free(bins);
}

static void
read_shares(Reader *reader, RowDecoder *decoder)
{
	int bin_count = (int) read_bounded(reader, "number of counter bins", 1, BIN_COUNT);
	uint32_t given = 0;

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
decode_bins(RowDecoder *decoder, uint8_t *restrict bins, uint32_t count)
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
decode_values(RowDecoder *decoder, const uint8_t *bins, uint32_t count, int64_t *restrict values,
			  bool may_be_huge)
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

/* The same where most counters are their own bins. `bins` must be 0 past `count`. */
static WideUint
decode_small_values(RowDecoder *decoder, const uint8_t *restrict bins, uint32_t count,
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

static WideUint
decode_chunk(RowDecoder *decoder, uint32_t count, int64_t *values)
{
	uint8_t bins[COUNTER_CHUNK] = {0};

	decode_bins(decoder, bins, count);
	if (decoder->most_bits > HUGE_BITS)
		return decode_values(decoder, bins, count, values, true);
	return decoder->wide_shares <= FEW_WIDE_SHARES
			   ? decode_small_values(decoder, bins, count, values)
			   : decode_values(decoder, bins, count, values, false);
}

static bool
within_ceiling(const CounterRow *row, const int64_t *values, uint32_t count)
{
	uint64_t excess = 0;

	if (row->ceiling != NEVER_SATURATES)
		for (uint32_t i = 0; i < count; i++)
			excess |= (uint64_t) (row->ceiling - values[i]);
	return excess <= INT64_MAX;
}

int64_t
unpack_row(Reader *reader, CounterRow *row)
{
	int64_t unit =
		read_bounded(reader, "counter unit", 1, row->ceiling == NEVER_SATURATES ? INT64_MAX : 1);
	RowDecoder *decoder = NEW(RowDecoder);

	read_shares(reader, decoder);
	for (int coder = 0; coder < CODERS; coder++)
		decoder->states[coder] = read_u32(reader);

	Bytes coded = read_string(reader), raw = read_string(reader);
	uint8_t *words = padded_copy(coded), *raw_copy = padded_copy(raw);
	WideUint sum = 0;
	bool sound = true;

	decoder->words = words;
	decoder->raw = raw_copy;
	for (uint32_t first = 0; first < row->width && sound; first += COUNTER_CHUNK)
	{
		uint32_t count = LESSER(COUNTER_CHUNK, row->width - first);
		int64_t narrow[COUNTER_CHUNK];
		int64_t *values = row->ceiling == NEVER_SATURATES ? (int64_t *) row->cells + first : narrow;

		check_interrupts_at(first);
		sum += decode_chunk(decoder, count, values);
		sound = decoder->words <= words + coded.length && decoder->raw_position <= 8 * raw.length &&
				sum <= (uint64_t) (INT64_MAX / unit) && within_ceiling(row, values, count);
		if (sound && unit > 1)
			for (uint32_t i = 0; i < count; i++)
				values[i] *= unit;
		if (values == narrow)
			counter_row_store(row, first, count, values);
	}
	for (int coder = 0; coder < CODERS; coder++)
		sound &= decoder->states[coder] == STATE_FLOOR;
	if (!sound || decoder->words != words + coded.length ||
		(decoder->raw_position + 7) / 8 != raw.length)
		reader_reject(reader, "Its packed counters do not match its shape.");
	pool_free(words);
	pool_free(raw_copy);
	pool_free(decoder);
	return (int64_t) sum * unit;
}

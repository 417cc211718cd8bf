/* Strings of bits, the lowest first. */
#ifndef SKETCHFREQ_UTIL_BITS_H
#define SKETCHFREQ_UTIL_BITS_H

#include "util/bytes.h"

/* Starts zeroed. */
typedef struct BitWriter
{
	Writer bytes;
	uint64_t pending;
	int pending_bits;
} BitWriter;

/* Up to 63 bits. */
static ALWAYS_INLINE void
write_bits(BitWriter *writer, uint64_t value, int bits)
{
	int room = 64 - writer->pending_bits;

	writer->pending |= value << writer->pending_bits;
	writer->pending_bits += bits;
	if (bits >= room)
	{
		write_u64(&writer->bytes, writer->pending);
		writer->pending = value >> (room & 63);
		writer->pending_bits -= 64;
	}
}

/* Writes the bits as a string of whole bytes, and frees them. */
static inline void
write_bit_string(Writer *writer, BitWriter *bits)
{
	uint8_t last[8];
	size_t last_length = (size_t) (bits->pending_bits + 7) / 8;

	store_u64(last, bits->pending);
	write_varint(writer, bits->bytes.length + last_length);
	write_bytes(writer, bits->bytes.data, bits->bytes.length);
	write_bytes(writer, last, last_length);
	pool_free(bits->bytes.data);
}

/* The 64 bits from that position on, with zeros past the end. */
static ALWAYS_INLINE uint64_t
bits_at(Bytes bytes, size_t position)
{
	size_t first = position / 8;
	uint8_t padded[9] = {0};
	const uint8_t *window = padded;

	if (LIKELY(first + sizeof(padded) <= bytes.length))
		window = bytes.data + first;
	else
		for (size_t i = first; i < bytes.length; i++)
			padded[i - first] = bytes.data[i];
	return load_u64(window) >> position % 8 | (uint64_t) window[8] << 1 << (63 - position % 8);
}

/* Writes into memory that has been set aside, with eight bytes to spare. */
typedef struct BitSink
{
	uint8_t *next;
	uint64_t pending;
	unsigned pending_bits;
} BitSink;

/* Up to 56 bits. */
static ALWAYS_INLINE void
put_bits(BitSink *sink, uint64_t value, unsigned bits)
{
	sink->pending |= value << sink->pending_bits;
	sink->pending_bits += bits;
	store_u64(sink->next, sink->pending);
	sink->next += sink->pending_bits / 8;
	sink->pending >>= sink->pending_bits & ~7U;
	sink->pending_bits %= 8;
}

/* Sets that many bits aside at the end of the writer. */
static inline BitSink
reserve_bits(Writer *writer, size_t bits)
{
	BitSink sink = {.next = write_space(writer, (bits + 7) / 8 + 8)};

	writer->length -= 8;
	return sink;
}

/* At least 57 bits from that position on, in bytes that have eight more behind them. */
static ALWAYS_INLINE uint64_t
peek_bits(const uint8_t *bytes, size_t position)
{
	return load_u64(bytes + position / 8) >> position % 8;
}

#define PADDING_BYTES 32

/* Bytes with padding behind them, copied only if they are the last of their reader. */
typedef struct PaddedBytes
{
	const uint8_t *data;
	uint8_t *copy;
	uint8_t room[1024];
} PaddedBytes;

/* Free the copy afterwards. */
static inline void
read_padded(Reader *reader, size_t length, PaddedBytes *padded)
{
	const uint8_t *data = read_bytes(reader, length).data;

	padded->data = data;
	padded->copy = NULL;
	if (reader_remaining(reader) >= PADDING_BYTES)
		return;

	uint8_t *room = length + PADDING_BYTES <= sizeof(padded->room)
						? padded->room
						: (padded->copy = RAW_ARRAY(uint8_t, length + PADDING_BYTES));

	memset(room + length, 0, PADDING_BYTES);
	padded->data = memcpy(room, data, length);
}

#endif

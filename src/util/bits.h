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

#endif

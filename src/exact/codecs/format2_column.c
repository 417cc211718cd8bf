/* The two codes in which format 2 wrote a column's numbers. They are only read. */
#include "exact/codecs.h"

#include "util/entropy.h"

static WideUint
read_interleaved_golomb(Reader *reader, int64_t *values, size_t count, int order)
{
	Bytes bits = read_string(reader);
	size_t position = 0;
	WideUint sum = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint64_t window = bits_at(bits, position);
		int zeros = window != 0 ? __builtin_ctzll(window) : 64, top = zeros + order;

		if (zeros > 63 || top > 63)
			reader_reject(reader, "A packed number is malformed.");
		window = zeros < 63 && zeros + top < 63 ? window >> (zeros + 1)
												: bits_at(bits, position + (size_t) zeros + 1);
		position += (size_t) (zeros + 1 + top);

		uint64_t lead = UINT64_C(1) << top;
		uint64_t value = (lead | (window & (lead - 1))) - (UINT64_C(1) << order);

		values[i] = (int64_t) value;
		sum += value;
	}
	if ((position + 7) / 8 != bits.length)
		reader_reject(reader, "Its packed numbers do not match their count.");
	return sum;
}

static WideUint
read_entropy_coded(Reader *reader, int64_t *values, size_t count)
{
	EntropyDecoder decoder;
	WideUint sum = 0;

	entropy_open(&decoder, reader);
	for (size_t first = 0; first < count; first += ENTROPY_CHUNK)
		sum +=
			entropy_next(&decoder, values + first, (uint32_t) LESSER(count - first, ENTROPY_CHUNK));
	entropy_close(&decoder);
	return sum;
}

WideUint
read_format2_numbers(Reader *reader, int64_t *values, size_t count, int code)
{
	return code == LAST_FORMAT2_CODE ? read_entropy_coded(reader, values, count)
									 : read_interleaved_golomb(reader, values, count, code);
}

/*
 * A value is the column's least plus a whole number of its step, so that ids in thousands or hourly
 * timestamps cost no more than neighbours do. A step of 0 ends the column. Otherwise the numbers go
 * to the entropy coder, or, where its table would cost more than it saves, to an exponential Golomb
 * code of order k: of n + 2^k, a zero for each bit that it has beyond k + 1, a one, and then its
 * bits below the highest.
 */
#include "exact/codecs.h"

#include "util/entropy.h"

#define MOST_GOLOMB_ORDER 62
#define ENTROPY_CODED 63
#define FEW_VALUES 48	 /* never worth the entropy coder's table */
#define MANY_VALUES 1024 /* always worth it */
#define TABLE_BYTES 20	 /* and about this much for each bin: */
#define BYTES_PER_BIN 1.3

static int
highest_bit(uint64_t value)
{
	return 63 - __builtin_clzll(value);
}

/* Returns the step. */
static int64_t
reduce(int64_t *values, size_t count, int64_t *least)
{
	int64_t low = values[0], high = low, step = 0;

	for (size_t i = 1; i < count; i++)
	{
		low = LESSER(low, values[i]);
		high = GREATER(high, values[i]);
	}
	*least = low;
	if (low == high)
		return 0;
	for (size_t i = 0; i < count; i++)
		values[i] -= low;
	for (size_t i = 0; i < count && step != 1; i++)
		if (values[i] != step && values[i] != 0)
			step = common_divisor(step, values[i]);
	for (size_t i = 0; i < count && step > 1; i++)
		values[i] /= step;
	return step;
}

static double
golomb_bits(const int64_t *values, size_t count, int order)
{
	size_t bits = 0;

	for (size_t i = 0; i < count; i++)
		bits +=
			(size_t) (2 * highest_bit((uint64_t) values[i] + (UINT64_C(1) << order)) + 1 - order);
	return (double) bits;
}

static int
choose_code(const int64_t *values, size_t count)
{
	if (count >= MANY_VALUES)
		return ENTROPY_CODED;

	size_t lengths = 0;

	for (size_t i = 0; i < count; i++)
		lengths += (size_t) highest_bit((uint64_t) values[i] | 1);

	int order = (int) (lengths / count);

	if (order < MOST_GOLOMB_ORDER &&
		golomb_bits(values, count, order + 1) < golomb_bits(values, count, order))
		order++;
	if (count <= FEW_VALUES)
		return order;

	uint32_t histogram[BIN_COUNT] = {0};
	int last_bin = 0;

	for (size_t i = 0; i < count; i++)
	{
		int bin = bin_of(values[i]);

		histogram[bin]++;
		last_bin = GREATER(last_bin, bin);
	}
	return entropy_bits(histogram, (uint32_t) count) +
					   8 * (TABLE_BYTES + BYTES_PER_BIN * last_bin) <
				   golomb_bits(values, count, order)
			   ? ENTROPY_CODED
			   : order;
}

static void
write_golomb(Writer *writer, const int64_t *values, size_t count, int order)
{
	BitWriter bits = {0};

	for (size_t i = 0; i < count; i++)
	{
		uint64_t raised = (uint64_t) values[i] + (UINT64_C(1) << order);
		int top = highest_bit(raised);

		write_bits(&bits, 0, top - order);
		write_bits(&bits, 1, 1);
		write_bits(&bits, raised ^ UINT64_C(1) << top, top);
	}
	write_bit_string(writer, &bits);
}

static void
write_entropy_coded(Writer *writer, const int64_t *values, size_t count)
{
	EntropyEncoder encoder;

	entropy_begin(&encoder, (uint32_t) count);
	for (size_t first = 0; first < count; first += ENTROPY_CHUNK)
		entropy_add(&encoder, values + first, (uint32_t) LESSER(count - first, ENTROPY_CHUNK));
	entropy_finish(&encoder, writer);
}

void
write_column(Writer *writer, int64_t *values, size_t count)
{
	if (count == 0)
		return;

	int64_t least, step = reduce(values, count, &least);

	write_varint(writer, (uint64_t) least);
	write_varint(writer, (uint64_t) step);
	if (step == 0)
		return;

	int code = choose_code(values, count);

	write_varint(writer, (uint64_t) code);
	if (code == ENTROPY_CODED)
		write_entropy_coded(writer, values, count);
	else
		write_golomb(writer, values, count, code);
}

static WideUint
read_golomb(Reader *reader, int64_t *values, size_t count, int order)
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

int64_t
read_column(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum)
{
	if (count == 0)
		return 0;

	int64_t low = read_bounded(reader, "least packed number", least, most_sum / (int64_t) count);
	int64_t step = read_bounded(reader, "step of packed numbers", 0, INT64_MAX);
	int64_t floor_sum = low * (int64_t) count;

	if (step == 0)
	{
		for (size_t i = 0; i < count; i++)
			values[i] = low;
		return floor_sum;
	}

	int code = (int) read_bounded(reader, "code of packed numbers", 0, ENTROPY_CODED);
	WideUint steps = code == ENTROPY_CODED ? read_entropy_coded(reader, values, count)
										   : read_golomb(reader, values, count, code);

	if (steps > (uint64_t) ((most_sum - floor_sum) / step))
		reader_reject(reader, "Its packed numbers are too large.");
	for (size_t i = 0; i < count && step > 1; i++)
		values[i] *= step;
	for (size_t i = 0; i < count && low > 0; i++)
		values[i] += low;
	return floor_sum + (int64_t) steps * step;
}

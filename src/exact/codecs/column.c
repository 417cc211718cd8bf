/*
 * A value is the column's least plus a whole number of its step, so that ids in thousands or hourly
 * timestamps cost no more than neighbours do. A step of 0 ends the column. Otherwise the numbers
 * take whichever code their histogram shows to be smallest:
 *
 * - A Golomb code has no table, and is the quickest to read. It suits numbers that grow rarer.
 * - A Huffman code of their bins (util/bins.h) suits any shape, but takes at least a bit for each.
 * - If most are 0, two shorter columns give the places of the others, and those numbers.
 */
#include "exact/codecs.h"

#include <math.h>

#include "util/bins.h"
#include "util/bits.h"
#include "util/vector.h"

#define MOST_ORDER 62
#define MOST_NESTING 3
#define MOST_BINNED_BITS 40 /* a column of such numbers cannot overflow its sum */
#define FEW_VALUES 32		/* never worth a table, or two more columns */
#define COLUMN_BITS 32.0	/* before its numbers */
#define SAVING_FOR_TABLE 0.04

enum
{
	CODE_GOLOMB = LAST_FORMAT2_CODE + 1, /* with its order */
	CODE_SPARSE = CODE_GOLOMB + MOST_ORDER + 1,
	CODE_HUFFMAN,
	CODE_RICE /* with its order */
};

typedef struct Histogram
{
	uint32_t counts[BIN_COUNT];
	int bins; /* up to the last that is in use */
} Histogram;

typedef struct Choice
{
	int code;
	double bits;
} Choice;

static VECTORIZED int64_t
subtract_least(int64_t *values, size_t count, int64_t *least)
{
	int64_t low = values[0], high = low;

	for (size_t i = 1; i < count; i++)
	{
		low = LESSER(low, values[i]);
		high = GREATER(high, values[i]);
	}
	for (size_t i = 0; i < count; i++)
		values[i] -= low;
	*least = low;
	return high - low;
}

static int64_t
divide_by_step(int64_t *values, size_t count)
{
	int64_t step = 0;

	for (size_t i = 0; i < count && step != 1; i++)
		if (values[i] != step && values[i] != 0)
			step = common_divisor(step, values[i]);
	for (size_t i = 0; i < count && step > 1; i++)
		values[i] /= step;
	return step;
}

static double
golomb_bits(const Histogram *histogram, int first_bin, int order, bool is_rice)
{
	double bits = 0;

	for (int bin = first_bin; bin < histogram->bins; bin++)
	{
		uint64_t typical = (uint64_t) (bin_start(bin) + bin_width(bin) / 2 - first_bin);
		uint64_t length =
			is_rice
				? typical >> order
				: 2 * (uint64_t) (63 - __builtin_clzll(typical + (UINT64_C(1) << order)) - order);

		bits += (double) histogram->counts[bin] * (double) (length + 1 + (uint64_t) order);
	}
	return bits;
}

static void
consider(Choice *best, int code, double bits)
{
	if (bits < best->bits)
		*best = (Choice){code, bits};
}

/* For the numbers from that bin on, which is 0 or 1. The best order is near the median's length. */
static Choice
choose_golomb(const Histogram *histogram, int first_bin, size_t count)
{
	Choice best = {CODE_GOLOMB, INFINITY};
	int median = first_bin, last = histogram->bins - 1;

	INVARIANT(histogram->bins > 0 && histogram->bins <= BIN_COUNT);
	for (size_t below = 0; 2 * (below += histogram->counts[median]) < count;)
		median++;

	int length = 63 - __builtin_clzll((uint64_t) bin_start(median) | 1);

	for (int order = GREATER(length - 1, 0); order <= LESSER(length + 1, MOST_ORDER); order++)
	{
		consider(&best, CODE_GOLOMB + order, golomb_bits(histogram, first_bin, order, false));
		if ((bin_start(last) + (bin_width(last) - 1)) >> order < 64)
			consider(&best, CODE_RICE + order, golomb_bits(histogram, first_bin, order, true));
	}
	return best;
}

static double
sparse_bits(const Histogram *histogram, size_t count)
{
	double others = (double) (count - histogram->counts[0]), share = others / (double) count;
	double places = -(double) count * (share * log2(share) + (1 - share) * log2(1 - share));

	return 2 * COLUMN_BITS + 1.05 * places +
		   (histogram->bins > 2 ? choose_golomb(histogram, 1, (size_t) others).bits : 0);
}

static size_t
place_bits(const Histogram *histogram)
{
	size_t bits = 0;

	for (int bin = SINGLE_BINS; bin < histogram->bins; bin++)
		bits += histogram->counts[bin] * (size_t) bin_bits(bin);
	return bits;
}

static int
choose_code(const Histogram *histogram, size_t count, int nesting, HuffmanCode *huffman)
{
	Choice best = choose_golomb(histogram, 0, count);

	if (count <= FEW_VALUES)
		return best.code;
	if (nesting < MOST_NESTING && 2 * (size_t) histogram->counts[0] > count)
		consider(&best, CODE_SPARSE, sparse_bits(histogram, count));
	if (histogram->bins <= bin_of(INT64_C(1) << MOST_BINNED_BITS))
		consider(&best, CODE_HUFFMAN,
				 (1 + SAVING_FOR_TABLE) *
					 ((double) huffman_plan(huffman, histogram->counts, histogram->bins) +
					  (double) place_bits(histogram)));
	return best.code;
}

static void write_nested(Writer *writer, int64_t *values, size_t count, int nesting);

static void
write_sparse(Writer *writer, int64_t *values, size_t count, int nesting)
{
	int64_t *gaps = RAW_ARRAY(int64_t, count), since = 0;
	size_t others = 0;

	for (size_t i = 0; i < count; i++)
	{
		int64_t value = values[i];

		gaps[others] = ++since;
		values[others] = value;
		others += value != 0;
		since &= -(int64_t) (value == 0);
	}
	write_varint(writer, others);
	write_nested(writer, gaps, others, nesting + 1);
	write_nested(writer, values, others, nesting + 1);
	pool_free(gaps);
}

static void
write_places(Writer *writer, const int64_t *values, const uint8_t *bins, size_t count, size_t bits)
{
	BitSink sink = reserve_bits(writer, bits);

	for (size_t i = 0; i < count && bits > 0; i++)
		put_bits(&sink, (uint64_t) (values[i] & (bin_width(bins[i]) - 1)),
				 (unsigned) bin_bits(bins[i]));
}

static void
write_nested(Writer *writer, int64_t *values, size_t count, int nesting)
{
	int64_t least, span = subtract_least(values, count, &least);
	int64_t step = span > 0 ? divide_by_step(values, count) : 0;

	write_varint(writer, (uint64_t) least);
	write_varint(writer, (uint64_t) step);
	if (step == 0)
		return;

	uint8_t *bins = RAW_ARRAY(uint8_t, count);
	Histogram histogram = {.bins = bin_of(span / step) + 1};
	HuffmanCode huffman;

	for (size_t i = 0; i < count; i++)
		histogram.counts[bins[i] = (uint8_t) bin_of(values[i])]++;

	int code = choose_code(&histogram, count, nesting, &huffman);

	write_u8(writer, (uint8_t) code);
	if (code == CODE_SPARSE)
		write_sparse(writer, values, count, nesting);
	else if (code == CODE_HUFFMAN)
	{
		write_huffman(writer, &huffman, (Bytes){bins, count});
		write_places(writer, values, bins, count, place_bits(&histogram));
	}
	else
		write_golomb(writer, values, count, code - (code >= CODE_RICE ? CODE_RICE : CODE_GOLOMB),
					 code >= CODE_RICE);
	pool_free(bins);
}

void
write_column(Writer *writer, int64_t *values, size_t count)
{
	if (count > 0)
		write_nested(writer, values, count, 0);
}

static int64_t read_nested(Reader *reader, int64_t *values, size_t count, int64_t least,
						   int64_t most_sum, int nesting);

static WideUint
read_sparse(Reader *reader, int64_t *restrict values, size_t count, int nesting)
{
	size_t others = (size_t) read_bounded(reader, "number of packed numbers", 1,
										  nesting < MOST_NESTING ? (int64_t) count : 0);
	int64_t *gaps = RAW_ARRAY(int64_t, 2 * others), *numbers = gaps + others, place = -1;

	read_nested(reader, gaps, others, 1, (int64_t) count, nesting + 1);

	int64_t sum = read_nested(reader, numbers, others, 1, INT64_MAX, nesting + 1);

	memset(values, 0, count * sizeof(int64_t));
	for (size_t i = 0; i < others; i++)
		values[place += gaps[i]] = numbers[i];
	pool_free(gaps);
	return (uint64_t) sum;
}

/* Returns the values' sum. */
static VECTORIZED uint64_t
widen_bins(const uint8_t *restrict bins, int64_t *restrict values, size_t count, size_t *bits,
		   int *last_bin)
{
	uint32_t sum = 0, all_bits = 0;
	uint8_t last = 0;

	for (size_t i = 0; i < count; i++)
	{
		values[i] = bins[i];
		sum += bins[i];
		all_bits += (uint32_t) bin_bits(bins[i]);
		last = GREATER(last, bins[i]);
	}
	*bits = all_bits;
	*last_bin = last;
	return sum;
}

static BIT_TWIDDLING uint64_t
add_places(const uint8_t *restrict bins, int64_t *restrict values, size_t count, int last_bin,
		   const uint8_t *places)
{
	int64_t starts[BIN_COUNT];
	uint8_t widths[BIN_COUNT];
	uint64_t sum = 0;

	for (int bin = 0; bin <= last_bin; bin++)
	{
		starts[bin] = bin_start(bin);
		widths[bin] = (uint8_t) bin_bits(bin);
	}
	for (size_t i = 0, position = 0; i < count; position += widths[bins[i++]])
	{
		values[i] = starts[bins[i]] + (int64_t) (peek_bits(places, position) &
												 ((UINT64_C(1) << widths[bins[i]]) - 1));
		sum += (uint64_t) values[i];
	}
	return sum;
}

static WideUint
read_binned(Reader *reader, int64_t *values, size_t count)
{
	uint8_t *bins = RAW_ARRAY(uint8_t, count);
	size_t bits;
	int last_bin;
	PaddedBytes places;

	read_huffman(reader, bins, count);

	uint64_t sum = widen_bins(bins, values, count, &bits, &last_bin);

	if (last_bin >= bin_of(INT64_C(1) << MOST_BINNED_BITS))
		reader_reject(reader, "A packed number is malformed.");
	if (bits > 0)
	{
		read_padded(reader, (bits + 7) / 8, &places);
		sum = add_places(bins, values, count, last_bin, places.data);
		pool_free(places.copy);
	}
	pool_free(bins);
	return sum;
}

static WideUint
read_numbers(Reader *reader, int64_t *values, size_t count, int nesting)
{
	int code = *read_bytes(reader, 1).data;

	if (code > CODE_RICE + MOST_ORDER)
		reader_reject(reader, "Its packed numbers have an unknown code.");
	if (code >= CODE_RICE)
		return read_golomb(reader, values, count, code - CODE_RICE, true);
	if (code == CODE_HUFFMAN)
		return read_binned(reader, values, count);
	if (code == CODE_SPARSE)
		return read_sparse(reader, values, count, nesting);
	return code >= CODE_GOLOMB ? read_golomb(reader, values, count, code - CODE_GOLOMB, false)
							   : read_format2_numbers(reader, values, count, code);
}

static VECTORIZED void
scale_and_raise(int64_t *values, size_t count, int64_t step, int64_t least)
{
	if (step == 0)
		for (size_t i = 0; i < count; i++)
			values[i] = least;
	else if (step == 1)
		for (size_t i = 0; i < count && least > 0; i++)
			values[i] += least;
	else
		for (size_t i = 0; i < count; i++)
			values[i] = least + step * values[i];
}

static int64_t
read_nested(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum,
			int nesting)
{
	int64_t low = read_bounded(reader, "least packed number", least, most_sum);
	int64_t step = read_bounded(reader, "step of packed numbers", 0, INT64_MAX);
	WideUint steps = step > 0 ? read_numbers(reader, values, count, nesting) : 0;

	if (steps > INT64_MAX ||
		steps * (uint64_t) step + (WideUint) (uint64_t) low * count > (uint64_t) most_sum)
		reader_reject(reader, "Its packed numbers are too large.");
	scale_and_raise(values, count, step, low);
	return low * (int64_t) count + (int64_t) steps * step;
}

int64_t
read_column(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum)
{
	return count > 0 ? read_nested(reader, values, count, least, most_sum, 0) : 0;
}

/*
 * Keys as the gaps between integers.
 *
 * Most floats were typed or measured as decimals, so they are an integer over a power of ten, as
 * ALP (Afroozeh, Kuffo and Boncz, SIGMOD 2024) observes. Where ALP lists exceptions, each float
 * here has a correction: how many floats lie between it and that quotient. That is 0 for a decimal,
 * and about a bit for one that has been through arithmetic. Every step is an IEEE operation with
 * one result.
 */
#include "exact/codecs.h"

#include <math.h>

#include "exact/keys.h"

#define MOST_DIGITS 22 /* 10^22 is the last power that a double holds exactly */
#define NEAR_ENOUGH 4  /* as a zigzag code */
#define MOST_CORRECTION (UINT64_C(1) << 50)
#define KEYS_PER_EXCEPTION 8

/* Beyond these, the integers would take about as many bits as the floats do. */
#define MOST_SCALED_DOUBLE 0x1p48
#define MOST_SCALED_REAL 0x1p24

void
write_gaps(Writer *writer, const uint64_t *ascending, size_t count)
{
	int64_t *gaps = RAW_ARRAY(int64_t, count);

	for (size_t i = 0; i + 1 < count; i++)
		gaps[i] = (int64_t) (ascending[i + 1] - ascending[i]);
	write_column(writer, gaps, count - 1);
	pool_free(gaps);
}

/* The first number is there already. */
void
read_gaps(Reader *reader, uint64_t *ascending, size_t count, int64_t least_gap)
{
	uint64_t number = ascending[0], room = UINT64_MAX - number;

	read_column(reader, (int64_t *) ascending + 1, count - 1, least_gap,
				(int64_t) LESSER(room, (uint64_t) INT64_MAX));
#pragma GCC unroll 4
	for (size_t i = 1; i < count; i++)
		ascending[i] = number += ascending[i];
}

typedef struct Scale
{
	int digits;
	bool is_real; /* the quotient is rounded to a real */
} Scale;

static double
power_of_ten(int digits)
{
	static const double powers[MOST_DIGITS + 1] = {1e0,	 1e1,  1e2,	 1e3,  1e4,	 1e5,  1e6,	 1e7,
												   1e8,	 1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
												   1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

	return powers[digits];
}

/* The integer nearest to the float at this scale, as an ordinal. False if it is too large. */
static ALWAYS_INLINE bool
scale_float(uint64_t ordinal, Scale scale, uint64_t *scaled)
{
	double product = double_of_ordinal(ordinal) * power_of_ten(scale.digits);

	if (!(fabs(product) < (scale.is_real ? MOST_SCALED_REAL : MOST_SCALED_DOUBLE)))
		return false;
	*scaled = ordinal_of(llrint(product));
	return true;
}

static ALWAYS_INLINE uint64_t
quotient_of(uint64_t scaled, Scale scale)
{
	double quotient = (double) integer_of(scaled) / power_of_ten(scale.digits);

	return ordinal_of_double(scale.is_real ? (float) quotient : quotient);
}

/* The fewest digits that suit nearly all the floats, or -1. */
static int
digits_for(const uint64_t *ordinals, size_t count, bool is_real)
{
	int digits = 0;
	size_t exceptions = 0;

	for (size_t i = 0; i < count && exceptions <= count / KEYS_PER_EXCEPTION; i++)
	{
		Scale scale = {digits, is_real};
		uint64_t scaled;
		bool suits = false;

		while (scale.digits <= MOST_DIGITS && scale_float(ordinals[i], scale, &scaled) &&
			   !(suits = zigzag(ordinals[i] - quotient_of(scaled, scale)) <= NEAR_ENOUGH))
			scale.digits++;
		digits = suits ? scale.digits : digits;
		exceptions += !suits;
	}
	return exceptions <= count / KEYS_PER_EXCEPTION ? digits : -1;
}

static bool
write_at_scale(Writer *writer, const uint64_t *ordinals, size_t count, Scale scale)
{
	uint64_t *scaled = RAW_ARRAY(uint64_t, 2 * count), *corrections = scaled + count;
	bool fits = scale.digits >= 0;

	for (size_t i = 0; i < count && fits; i++)
		fits = scale_float(ordinals[i], scale, &scaled[i]) &&
			   (corrections[i] = zigzag(ordinals[i] - quotient_of(scaled[i], scale))) <
				   MOST_CORRECTION;
	if (fits)
	{
		write_varint(writer, 1 + 2 * (uint64_t) scale.digits + scale.is_real);
		write_gaps(writer, scaled, count);
		write_column(writer, (int64_t *) corrections + 1, count - 1);
	}
	pool_free(scaled);
	return fits;
}

void
write_floats(Writer *writer, Slice slice)
{
	const uint64_t *ordinals = slice.block->keys + slice.first;

	for (int is_real = 0; is_real <= 1; is_real++)
		if (write_at_scale(writer, ordinals, slice.count,
						   (Scale){digits_for(ordinals, slice.count, is_real), is_real}))
			return;
	write_varint(writer, 0);
	write_gaps(writer, ordinals, slice.count);
}

void
read_floats(Reader *reader, KeyBlock *block)
{
	int way =
		(int) read_bounded(reader, "scale of packed floats", 0, 2 * (int64_t) (MOST_DIGITS + 1));
	uint64_t *keys = block->keys, first = keys[0];
	Scale scale = {(way - 1) / 2, way % 2 == 0};

	if (way == 0)
	{
		read_gaps(reader, keys, block->count, 1);
		return;
	}

	int64_t *corrections = RAW_ARRAY(int64_t, block->count);
	bool is_sound = scale_float(first, scale, &keys[0]);

	read_gaps(reader, keys, block->count, 0);
	read_column(reader, corrections + 1, block->count - 1, 0, INT64_MAX);
	keys[0] = first;
	for (size_t i = 1; i < block->count; i++)
	{
		keys[i] = quotient_of(keys[i], scale) + unzigzag((uint64_t) corrections[i]);
		is_sound &= keys[i] > keys[i - 1];
	}
	if (!is_sound)
		reader_reject(reader, "Its packed keys are out of order.");
	pool_free(corrections);
}

/* An address's scale is its length, and a numeric's the pairs of digits after its point. */
static bool
scale_string(Bytes string, KeyCoding coding, int scale, uint64_t *scaled)
{
	if (coding == KEYS_ARE_DECIMALS)
		return decimal_to_scaled(string, scale, scaled);
	*scaled = 0;
	for (size_t i = 0; i < LESSER(string.length, 8); i++)
		*scaled = *scaled << 8 | string.data[i];
	return string.length == (size_t) scale && scale > 0 && scale <= 8;
}

bool
write_scaled_strings(Writer *writer, Slice slice, KeyCoding coding)
{
	uint64_t *scaled = RAW_ARRAY(uint64_t, slice.count);
	int scale =
		coding == KEYS_ARE_DECIMALS ? 0 : (int) block_string(slice.block, slice.first).length;

	for (size_t i = 0; i < slice.count && coding == KEYS_ARE_DECIMALS; i++)
	{
		int pairs = decimal_scale(block_string(slice.block, slice.first + i));

		scale = GREATER(scale, pairs);
	}

	bool fits = scale <= MOST_STRING_SCALE;

	for (size_t i = 0; i < slice.count && fits; i++)
		fits =
			scale_string(block_string(slice.block, slice.first + i), coding, scale, &scaled[i]) &&
			scaled[i] - scaled[0] <= INT64_MAX;
	if (fits)
	{
		write_varint(writer, WAY_SCALED + (uint64_t) scale);
		write_gaps(writer, scaled, slice.count);
	}
	pool_free(scaled);
	return fits;
}

void
read_scaled_strings(Reader *reader, KeyBlock *block, KeyCoding coding, int way)
{
	int scale = way - WAY_SCALED;
	size_t count = block->count;
	uint64_t *scaled = RAW_ARRAY(uint64_t, count);

	if (coding == KEYS_ARE_STRINGS || !scale_string(block_string(block, 0), coding, scale, scaled))
		reader_reject(reader, "A packed key does not fit its scale.");
	read_gaps(reader, scaled, count, 1);
	if (coding == KEYS_ARE_ADDRESSES && scale < 8 && scaled[count - 1] >> 8 * scale != 0)
		reader_reject(reader, "A packed key does not fit its scale.");

	uint8_t *string = block_string_space(block, (count - 1) * LONGEST_SCALED_DECIMAL);

	for (size_t i = 1; i < count; i++)
	{
		if (coding == KEYS_ARE_DECIMALS)
			string += decimal_from_scaled(scaled[i], scale, string);
		else
		{
			store_u64(string, __builtin_bswap64(scaled[i] << (64 - 8 * scale)));
			string += scale;
		}
		block->keys[i] = (uint64_t) (string - block->strings.data);
	}
	block->strings.length = block->keys[count - 1];
	pool_free(scaled);
}

/*
 * Rice and exponential Golomb codes of order k, with all the unary halves before all the binary
 * ones.
 *
 * Each number is some zeros and a one, and then some bits. In Rice's code the zeros are the number
 * without its k low bits, which follow. In the exponential code they say how many bits n + 2^k has
 * beyond k + 1, and its bits below the highest follow. Kept apart, the unary halves are read by
 * walking the ones of a word, and no number has to wait for the one before.
 */
#include "exact/codecs.h"

#ifdef __ARM_NEON
#include <arm_neon.h>
#endif

#include "util/bits.h"
#include "util/vector.h"

#define LANES 8
#define MOST_LANE_BITS 25
#define NARROW_BITS 40 /* a column of such numbers cannot overflow its sum */

static ALWAYS_INLINE unsigned
zeros_of(int64_t value, int order, bool is_rice)
{
	return is_rice ? (unsigned) (value >> order)
				   : (unsigned) (63 - __builtin_clzll((uint64_t) value + (UINT64_C(1) << order)) -
								 order);
}

/* Up to 64 bits. */
static ALWAYS_INLINE void
put_many_bits(BitSink *sink, uint64_t value, unsigned bits)
{
	if (UNLIKELY(bits > 56))
	{
		put_bits(sink, value & UINT32_MAX, 32);
		value >>= 32;
		bits -= 32;
	}
	put_bits(sink, value, bits);
}

static size_t
code_bits(size_t count, size_t zeros, int order, bool is_rice)
{
	return count * (size_t) (1 + order) + (is_rice ? zeros : 2 * zeros);
}

static ALWAYS_INLINE void
write_halves(Writer *writer, const int64_t *values, size_t count, int order, bool is_rice)
{
	size_t all_zeros = 0;

	for (size_t i = 0; i < count; i++)
		all_zeros += zeros_of(values[i], order, is_rice);
	write_varint(writer, all_zeros);

	BitSink sink = reserve_bits(writer, code_bits(count, all_zeros, order, is_rice));

	for (size_t i = 0; i < count; i++)
	{
		unsigned zeros = zeros_of(values[i], order, is_rice);

		put_many_bits(&sink, UINT64_C(1) << zeros, zeros + 1);
	}
	for (size_t i = 0; i < count; i++)
	{
		unsigned width = (unsigned) order + (is_rice ? 0 : zeros_of(values[i], order, false));
		uint64_t raised = (uint64_t) values[i] + (UINT64_C(1) << order);

		put_many_bits(&sink, raised & ((UINT64_C(1) << width) - 1), width);
	}
}

BIT_TWIDDLING static void
write_numbers(Writer *writer, const int64_t *values, size_t count, int order, bool is_rice)
{
	if (is_rice)
		write_halves(writer, values, count, order, true);
	else
		write_halves(writer, values, count, order, false);
}

/* A function with a copy for each processor has to be static. */
void
write_golomb(Writer *writer, const int64_t *values, size_t count, int order, bool is_rice)
{
	write_numbers(writer, values, count, order, is_rice);
}

static NEVER_INLINE uint64_t
wide_value(const Reader *reader, Bytes bits, size_t position, size_t zeros, int order, bool is_rice)
{
	size_t width = (size_t) order + (is_rice ? 0 : zeros);

	if (width > 63 || zeros > 63 || (is_rice && zeros > (uint64_t) INT64_MAX >> order))
		reader_reject(reader, "A packed number is malformed.");

	uint64_t low = bits_at(bits, position) & ((UINT64_C(1) << width) - 1);

	return is_rice ? zeros << order | low : (UINT64_C(1) << width | low) - (UINT64_C(1) << order);
}

static ALWAYS_INLINE uint64_t
unary_word(const uint8_t *bits, size_t first, size_t unary_bits)
{
	uint64_t ones = load_u64(bits + first / 8);

	return first + 64 <= unary_bits ? ones : ones & ((UINT64_C(1) << (unary_bits - first)) - 1);
}

static ALWAYS_INLINE WideUint
read_halves(const Reader *reader, Bytes bits, size_t unary_bits, int64_t *restrict value, int order,
			bool is_rice)
{
	const uint64_t least = UINT64_C(1) << order;
	size_t position = unary_bits;
	uint64_t narrow_sum = 0;
	WideUint wide_sum = 0;
	size_t start = 0; /* of the next unary half, from the start of the word */

	for (size_t first = 0; first < unary_bits; first += 64, start -= 64)
		for (uint64_t ones = unary_word(bits.data, first, unary_bits); ones != 0; ones &= ones - 1)
		{
			size_t end = (unsigned) __builtin_ctzll(ones), zeros = end - start;
			size_t width = (size_t) order + (is_rice ? 0 : zeros);
			uint64_t number;

			if (LIKELY(zeros + (size_t) order <= NARROW_BITS))
			{
				uint64_t lead = UINT64_C(1) << width,
						 low = peek_bits(bits.data, position) & (lead - 1);

				narrow_sum += number = is_rice ? zeros << order | low : lead + low - least;
			}
			else
				wide_sum += number = wide_value(reader, bits, position, zeros, order, is_rice);
			*value++ = (int64_t) number;
			start = end + 1;
			position += width;
		}
	return wide_sum + narrow_sum;
}

typedef uint32_t Lanes __attribute__((vector_size(4 * LANES), aligned(1), may_alias));

/* For each byte, one more than the place of each of its ones. */
static Lanes ends_in_byte[256] __attribute__((aligned(4 * LANES)));

static __attribute__((constructor)) void
list_ends_in_bytes(void)
{
	for (unsigned byte = 0; byte < 256; byte++)
		for (unsigned ones = byte, i = 0; ones != 0; ones &= ones - 1)
			ends_in_byte[byte][i++] = (uint32_t) __builtin_ctz(ones) + 1;
}

#ifdef __ARM_NEON
/* A compiler would pick these lanes one by one. NEON looks up their bytes in a pair of vectors. */
static ALWAYS_INLINE void
pick_lanes(const Lanes *from, const Lanes *places, Lanes *picked)
{
	uint8x16x2_t table = vld1q_u8_x2((const uint8_t *) from);

	for (size_t half = 0; half < 2; half++)
	{
		uint32x4_t place = vld1q_u32((const uint32_t *) places + 4 * half) % 8;
		uint8x16_t bytes = vreinterpretq_u8_u32(place * 0x04040404 + 0x03020100);

		vst1q_u8((uint8_t *) picked + 16 * half, vqtbl2q_u8(table, bytes));
	}
}
#else
static ALWAYS_INLINE void
pick_lanes(const Lanes *from, const Lanes *places, Lanes *picked)
{
#ifdef __clang__
	for (int lane = 0; lane < LANES; lane++)
		(*picked)[lane] = (*from)[(*places)[lane] % LANES];
#else
	*picked = __builtin_shuffle(*from, *places);
#endif
}
#endif

/*
 * Eight numbers at a time. Where a unary half starts also tells where its binary half does, and
 * eight narrow ones lie within one vector. Returns false if any is too wide for that. It uses no
 * comparison or division, which GCC would do lane by lane where vectors are narrower than these.
 */
static ALWAYS_INLINE bool
read_in_lanes(const uint8_t *bits, size_t unary_bits, int64_t *values, size_t count, uint32_t order,
			  bool is_rice, WideUint *sum)
{
	static const Lanes lanes = {0, 1, 2, 3, 4, 5, 6, 7};
	uint32_t starts[BLOCK_KEYS + 4 * LANES], *end = starts + 1; /* and then the numbers */
	uint32_t most_zeros = is_rice ? 63 : MOST_LANE_BITS - order,
			 unless_rice = is_rice ? 0 : UINT32_MAX;
	Lanes too_wide = {0}, bits_before = {0};

	starts[0] = 0;
	for (size_t i = 0; 8 * i < unary_bits; i++, bits_before += 8)
	{
		uint8_t byte = bits[i];

		*(Lanes *) end = ends_in_byte[byte] + bits_before;
		end += __builtin_popcount(byte);
	}
	*(Lanes *) (starts + count) = (uint32_t) unary_bits + lanes;

	for (uint32_t i = 0; i < count; i += LANES)
	{
		Lanes start = *(const Lanes *) (starts + i),
			  zeros = *(const Lanes *) (starts + i + 1) - start - 1;
		Lanes place =
			(uint32_t) unary_bits + (i + lanes) * order + ((start - (i + lanes)) & unless_rice);
		uint32_t first_byte =
			(uint32_t) (unary_bits + i * order + ((starts[i] - i) & unless_rice)) / 8;
		Lanes words = *(const Lanes *) (bits + first_byte);
		Lanes lead = ((Lanes){0} + 1) << (((zeros & unless_rice) + order) & 31);

		place -= 8 * first_byte;

		Lanes word = place >> 5, next_word = word + 1, bit = place & 31, here, next;

		pick_lanes(&words, &word, &here);
		pick_lanes(&words, &next_word, &next);

		Lanes low = (here >> bit | next << 1 << (31 - bit)) & (lead - 1);

		too_wide |= most_zeros - zeros; /* in the top bit */
		*(Lanes *) (starts + i) = is_rice ? zeros << order | low : lead + low - (1U << order);
	}

	uint64_t total = 0;
	uint32_t any_too_wide = 0;

	for (size_t i = 0; i < count; i++)
		total += (uint64_t) (values[i] = starts[i]);
	for (int lane = 0; lane < LANES; lane++)
		any_too_wide |= too_wide[lane];
	*sum = total;
	return any_too_wide >> 31 == 0;
}

BIT_TWIDDLING static WideUint
read_numbers(const Reader *reader, Bytes bits, size_t unary_bits, int64_t *values, size_t count,
			 int order, bool is_rice)
{
	size_t ones = 0;

	/* With as many ones as numbers, no zeros can be claimed that the length does not allow for. */
	for (size_t first = 0; first < unary_bits; first += 64)
		ones += (size_t) __builtin_popcountll(unary_word(bits.data, first, unary_bits));
	if (ones != count || (peek_bits(bits.data, unary_bits - 1) & 1) == 0)
		reader_reject(reader, "Its packed numbers do not match their count.");

	WideUint sum;

	if (count <= BLOCK_KEYS && order <= MOST_LANE_BITS &&
		(is_rice
			 ? read_in_lanes(bits.data, unary_bits, values, count, (uint32_t) order, true, &sum)
			 : read_in_lanes(bits.data, unary_bits, values, count, (uint32_t) order, false, &sum)))
		return sum;
	return is_rice ? read_halves(reader, bits, unary_bits, values, order, true)
				   : read_halves(reader, bits, unary_bits, values, order, false);
}

WideUint
read_golomb(Reader *reader, int64_t *values, size_t count, int order, bool is_rice)
{
	size_t zeros = (size_t) read_bounded(reader, "length of a code", 0, 63 * (int64_t) count);
	size_t length = (code_bits(count, zeros, order, is_rice) + 7) / 8;
	PaddedBytes bits;

	read_padded(reader, length, &bits);

	WideUint sum = read_numbers(reader, (Bytes){bits.data, length}, zeros + count, values, count,
								order, is_rice);

	pool_free(bits.copy);
	return sum;
}

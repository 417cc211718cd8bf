/*
 * Items are sorted by the lowest digit first, over only the bits in which they differ. That needs
 * as much memory again, so a long array is first split in place by its highest digit. Strings are
 * sorted seven bytes at a time, going on to the next seven only among ties.
 */
#include "util/sort.h"

#define FEW_ITEMS 40
#define MOST_ITEMS_AT_ONCE (1 << 17)
#define MOST_DIGIT_BITS 11

/* Defines name(items, count), for items whose KEY(item) is a uint64_t. */
#define DEFINE_SORT(name, Item, KEY)                                                               \
	static void name##_by_insertion(Item items[], size_t count)                                    \
	{                                                                                              \
		for (size_t i = 1; i < count; i++)                                                         \
		{                                                                                          \
			Item item = items[i];                                                                  \
			size_t place = i;                                                                      \
			for (; place > 0 && KEY(items[place - 1]) > KEY(item); place--)                        \
				items[place] = items[place - 1];                                                   \
			items[place] = item;                                                                   \
		}                                                                                          \
	}                                                                                              \
	static void name##_by_digits(Item items[], size_t count, uint64_t varying)                     \
	{                                                                                              \
		void *spare = pool_alloc(pool_current(), count * sizeof(Item));                            \
		__typeof__(items) from = items, to = spare;                                                \
		int bits = count < 2048 ? 8 : MOST_DIGIT_BITS;                                             \
		uint32_t mask = (1U << bits) - 1, places[(1 << MOST_DIGIT_BITS) + 1];                      \
		for (int shift; varying != 0; varying &= ~((uint64_t) mask << shift))                      \
		{                                                                                          \
			__typeof__(items) emptied = from;                                                      \
			shift = __builtin_ctzll(varying);                                                      \
			memset(places, 0, (mask + 2) * sizeof(uint32_t));                                      \
			for (size_t i = 0; i < count; i++)                                                     \
				places[1 + (KEY(from[i]) >> shift & mask)]++;                                      \
			for (uint32_t digit = 1; digit <= mask; digit++)                                       \
				places[digit] += places[digit - 1];                                                \
			for (size_t i = 0; i < count; i++)                                                     \
				to[places[KEY(from[i]) >> shift & mask]++] = from[i];                              \
			from = to;                                                                             \
			to = emptied;                                                                          \
		}                                                                                          \
		if (from != items)                                                                         \
			memcpy(items, from, count * sizeof(Item));                                             \
		pool_free(spare);                                                                          \
	}                                                                                              \
	static void name##_in_parts(Item items[], size_t count, int shift)                             \
	{                                                                                              \
		size_t next[256], ends[256] = {0};                                                         \
		for (size_t i = 0; i < count; i++)                                                         \
			ends[(uint8_t) (KEY(items[i]) >> shift)]++;                                            \
		for (size_t part = 0, start = 0; part < 256; start = ends[part++])                         \
			ends[part] += next[part] = start;                                                      \
		for (size_t part = 0, start = 0; part < 256; start = ends[part++])                         \
		{                                                                                          \
			check_interrupts();                                                                    \
			while (next[part] < ends[part])                                                        \
				for (size_t i = next[part]; i < ends[part]; i++)                                   \
				{                                                                                  \
					Item item = items[i];                                                          \
					size_t place = next[(uint8_t) (KEY(item) >> shift)]++;                         \
					items[i] = items[place];                                                       \
					items[place] = item;                                                           \
				}                                                                                  \
			name(items + start, ends[part] - start);                                               \
		}                                                                                          \
	}                                                                                              \
	void name(Item items[], size_t count)                                                          \
	{                                                                                              \
		uint64_t varying = 0;                                                                      \
		for (size_t i = 1; i < count; i++)                                                         \
			varying |= KEY(items[i]) ^ KEY(items[0]);                                              \
		if (count <= FEW_ITEMS)                                                                    \
			name##_by_insertion(items, count);                                                     \
		else if (varying != 0 && count <= MOST_ITEMS_AT_ONCE)                                      \
			name##_by_digits(items, count, varying);                                               \
		else if (varying != 0)                                                                     \
			name##_in_parts(items, count, 56 - __builtin_clzll(varying | 0xFF));                   \
	}

#define KEY_OF_PAIR(pair) ((pair).key)
#define HIGH_HALF(value) ((value) >> 32)
#define TIE_KEY(pair) ((pair).tie_key)

DEFINE_SORT(sort_pairs, Pair, KEY_OF_PAIR)
DEFINE_SORT(sort_by_high_half, uint64_t, HIGH_HALF)
static void sort_by_key(WidePair items[], size_t count);
static void sort_by_tie_key(WidePair items[], size_t count);
DEFINE_SORT(sort_by_key, WidePair, KEY_OF_PAIR)
DEFINE_SORT(sort_by_tie_key, WidePair, TIE_KEY)

void
sort_wide_pairs(WidePair items[], size_t count)
{
	sort_by_key(items, count);
	for (size_t first = 0, end = 1; first < count; first = end++)
	{
		while (end < count && items[end].key == items[first].key)
			end++;
		if (end - first > 1)
			sort_by_tie_key(items + first, end - first);
	}
}

/* Seven bytes, and then how many of them the string has, so that a shorter string sorts first. */
static ALWAYS_INLINE uint64_t
digits_at(Bytes string, size_t offset)
{
	size_t left = string.length - offset;
	uint64_t digits = left;

	if (left >= 8)
		return (__builtin_bswap64(load_u64(string.data + offset)) & ~UINT64_C(0xFF)) | 8;
	for (size_t i = 0; i < left; i++)
		digits |= (uint64_t) string.data[offset + i] << (56 - 8 * i);
	return digits;
}

/* Recurs into all but the longest tie, so the depth is logarithmic whatever the strings. */
static void
sort_from(Pair *pairs, size_t count, const uint8_t *records, size_t offset)
{
	for (; count > 1; offset += 7)
	{
		size_t longest = 0, longest_start = 0;

		check_interrupts();
		for (size_t i = 0; i < count; i++)
			pairs[i].key = digits_at(record_bytes(records + pairs[i].value), offset);
		sort_pairs(pairs, count);
		for (size_t first = 0, end = 1; first < count; first = end++)
		{
			while (end < count && pairs[end].key == pairs[first].key)
				end++;
			if (end - first == 1 || (uint8_t) pairs[first].key < 8)
				continue;
			if (2 * (end - first) <= count)
				sort_from(pairs + first, end - first, records, offset + 7);
			else
			{
				longest = end - first;
				longest_start = first;
			}
		}
		pairs += longest_start;
		count = longest;
	}
}

void
sort_strings(Pair *pairs, size_t count, const uint8_t *records)
{
	sort_from(pairs, count, records, 0);
}

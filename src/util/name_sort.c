/* A radix sort on eight bytes at a time, which goes on to the next eight only among ties. */
#include "util/name_sort.h"

#include <stdlib.h>

#define FEW_NAMES 48
#define DEEPEST_OFFSET 256

static uint64_t
digits_at(Bytes name, size_t offset)
{
	uint64_t digits = 0;

	if (name.length >= offset + 8)
		return __builtin_bswap64(load_u64(name.data + offset));
	for (size_t i = offset; i < name.length; i++)
		digits |= (uint64_t) name.data[i] << (56 - 8 * (i - offset));
	return digits;
}

static void
sort_by_digits(SortedName *items, SortedName *spare, size_t count)
{
	uint64_t varying = 0;
	SortedName *from = items, *to = spare;

	for (size_t i = 1; i < count; i++)
		varying |= items[i].digits ^ items[0].digits;
	for (int shift = 0; shift < 64; shift += 8)
	{
		size_t places[257] = {0};
		SortedName *emptied = from;

		if ((uint8_t) (varying >> shift) == 0)
			continue;
		check_interrupts();
		for (size_t i = 0; i < count; i++)
			places[1 + (uint8_t) (from[i].digits >> shift)]++;
		for (int digit = 1; digit < 256; digit++)
			places[digit] += places[digit - 1];
		for (size_t i = 0; i < count; i++)
			to[places[(uint8_t) (from[i].digits >> shift)]++] = from[i];
		from = to;
		to = emptied;
	}
	if (from != items)
		memcpy(items, from, count * sizeof(SortedName));
}

static int
by_name(const void *a, const void *b)
{
	return bytes_compare(record_name(((const SortedName *) a)->record),
						 record_name(((const SortedName *) b)->record));
}

static void
sort_from(SortedName *items, SortedName *spare, size_t count, size_t offset)
{
	if (count <= FEW_NAMES || offset > DEEPEST_OFFSET)
	{
		qsort(items, count, sizeof(SortedName), by_name);
		return;
	}
	for (size_t i = 0; i < count; i++)
		items[i].digits = digits_at(record_name(items[i].record), offset);
	sort_by_digits(items, spare, count);
	for (size_t first = 0, end = 1; first < count; first = end++)
	{
		while (end < count && items[end].digits == items[first].digits)
			end++;
		if (end - first > 1)
			sort_from(items + first, spare, end - first, offset + 8);
	}
}

SortedName *
sort_distinct_names(const uint8_t *records, size_t *count, bool as_integers)
{
	SortedName *items = NEW_ARRAY(SortedName, 2 * *count);
	size_t all = *count;

	for (size_t i = 0; i < all; i++, records += 4 + load_u32(records))
		items[i] =
			(SortedName){as_integers ? load_u64(records + 4) ^ UINT64_C(1) << 63 : 0, records};
	if (as_integers)
		sort_by_digits(items, items + all, all);
	else
		sort_from(items, items + all, all, 0);
	*count = 0;
	for (size_t i = 0; i < all; i++)
		if (i == 0 || (as_integers ? items[i].digits != items[*count - 1].digits
								   : by_name(&items[i], &items[*count - 1]) != 0))
			items[(*count)++] = items[i];
	return items;
}

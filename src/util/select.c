#include "util/select.h"

#include <stdlib.h>
#include <string.h>

#include "util/random.h"

#define ITEMS_SORTED_AT_ONCE 65536

/* Moves the values below `bound` to the front, with no branch on the data, and counts them. */
static size_t
partition_below(uint64_t *values, size_t count, WideUint bound)
{
	size_t below = 0;

	for (size_t i = 0; i < count; i++)
	{
		uint64_t value = values[i];

		values[i] = values[below];
		values[below] = value;
		below += value < bound;
	}
	return below;
}

uint64_t
select_rank(uint64_t *values, size_t count, size_t rank)
{
	Random random = random_seeded(count);

	for (;;)
	{
		uint64_t pivot = values[random_below(&random, count)];
		size_t below = partition_below(values, count, pivot);

		if (count > ITEMS_SORTED_AT_ONCE)
			check_interrupts();
		if (rank < below)
		{
			count = below;
			continue;
		}

		size_t through =
			below + partition_below(values + below, count - below, (WideUint) pivot + 1);

		if (rank < through)
			return pivot;
		values += through;
		count -= through;
		rank -= through;
	}
}

void
sort_items(void *items, size_t count, size_t size, Comparison *compare)
{
	if (count <= ITEMS_SORTED_AT_ONCE)
	{
		check_interrupts();
		qsort(items, count, size, compare);
		return;
	}

	char *to = items, *right = to + count / 2 * size, *end = to + count * size;

	sort_items(items, count / 2, size, compare);
	sort_items(right, count - count / 2, size, compare);

	char *copy = memcpy(NEW_ARRAY(char, right - to), to, (size_t) (right - to)), *left = copy;

	/* Once the left half is used up, the rest of the right one is in its place already. */
	for (size_t step = 0; to < right; to += size)
	{
		char **from = right < end && compare(right, left) < 0 ? &right : &left;

		check_interrupts_at(step++);
		memcpy(to, *from, size);
		*from += size;
	}
	pool_free(copy);
}

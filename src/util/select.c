#include "util/select.h"

#include "util/random.h"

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

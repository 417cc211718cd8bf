#include "util/small_counts.h"

#define COUNTS_PER_LARGE 128

/* Heavy keys are asked for most, so a short array spends a second byte to keep them out of the map.
 */
#define SHORT_ARRAY 262144

void
count_sizes_add(CountSizes *sizes, const int64_t *counts, size_t count)
{
	size_t one = 0, two = 0, four = 0;

	for (size_t i = 0; i < count; i++)
	{
		one += counts[i] >= UINT8_MAX;
		two += counts[i] >= UINT16_MAX;
		four += counts[i] >= UINT32_MAX;
	}
	sizes->beyond[0] += one;
	sizes->beyond[1] += two;
	sizes->beyond[2] += four;
}

SmallCounts *
small_counts_create(size_t count, const CountSizes *sizes, MemoryPool *pool)
{
	size_t level = count <= SHORT_ARRAY && sizes->beyond[0] > 0;

	while (level < COUNT_OF(sizes->beyond) && sizes->beyond[level] > count / COUNTS_PER_LARGE)
		level++;

	int bytes = 1 << level;
	SmallCounts *counts = pool_alloc(pool, sizeof(SmallCounts));

	*counts = (SmallCounts){
		.cells = pool_alloc(pool, count * (size_t) bytes),
		.bytes = bytes,
		.ceiling = UINT64_MAX >> (64 - 8 * bytes),
		.large = int_map_create(level < COUNT_OF(sizes->beyond) ? sizes->beyond[level] : 0, pool)};
	return counts;
}

void
small_counts_free(SmallCounts *counts)
{
	if (counts == NULL)
		return;
	pool_free(counts->cells);
	pool_free(counts->large.slots);
	pool_free(counts);
}

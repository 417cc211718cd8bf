/* select_rank against sorting. */
#include <stdlib.h>

#include "check.h"
#include "util/random.h"
#include "util/select.h"

static int
compare_values(const void *a, const void *b)
{
	return THREE_WAY(*(const uint64_t *) a, *(const uint64_t *) b);
}

static void
check_every_rank(size_t count, uint64_t different_values)
{
	Random random = random_seeded(count);
	uint64_t *values = NEW_ARRAY(uint64_t, count);
	uint64_t *sorted = NEW_ARRAY(uint64_t, count);

	for (size_t rank = 0; rank < count; rank++)
	{
		for (size_t i = 0; i < count; i++)
			values[i] = sorted[i] = random_below(&random, different_values);
		qsort(sorted, count, sizeof(uint64_t), compare_values);
		describe_case("rank %zu of %zu", rank, count);
		CHECK_EQUAL(select_rank(values, count, rank), sorted[rank]);
	}
}

static void
selects_among_different_values(void)
{
	for (size_t count = 1; count < 70; count++)
		check_every_rank(count, UINT64_MAX);
}

static void
selects_among_ties(void)
{
	for (size_t count = 1; count < 70; count++)
		check_every_rank(count, 1 + count % 3);
}

static int
by_high_half(const void *a, const void *b)
{
	return THREE_WAY(*(const uint64_t *) a >> 32, *(const uint64_t *) b >> 32);
}

static void
sorts_more_than_fit_in_one_go(void)
{
	const size_t count = 150001;
	uint64_t *values = NEW_ARRAY(uint64_t, count), sum = 0;
	size_t misplaced = 0;

	for (size_t i = 0; i < count; i++)
		sum += values[i] = scramble(i) >> 20;
	sort_items(values, count, sizeof(uint64_t), by_high_half);
	for (size_t i = 0; i < count; i++)
	{
		sum -= values[i];
		misplaced += i > 0 && by_high_half(&values[i - 1], &values[i]) > 0;
	}
	CHECK_EQUAL(misplaced, 0);
	CHECK(sum == 0);
}

int
main(void)
{
	RUN(selects_among_different_values);
	RUN(selects_among_ties);
	RUN(sorts_more_than_fit_in_one_go);
	return finish_tests();
}

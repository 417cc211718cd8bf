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

int
main(void)
{
	RUN(selects_among_different_values);
	RUN(selects_among_ties);
	return finish_tests();
}

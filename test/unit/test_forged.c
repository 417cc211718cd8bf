/* Values and models that no stream or trainer would make, on which the fuzzers found faults. */
#include "check.h"
#include "summary/heavy.h"
#include "fixture.h"
#include "models.h"

static void
bounds_stay_in_order_when_the_counters_deny_a_listed_count(void)
{
	Sketch *sketch = fixture_typed(&meta_kind, "size=9kB topk=2 sample=0 exact=off", "i");
	uint32_t count;

	for (uint64_t key = 0; key < 50; key++)
		fixture_add(sketch, key, 100);

	Bytes stored = fixture_store(sketch);
	uint8_t *forged = (uint8_t *) stored.data;

	/* The value ends with a listed key's count and slack. */
	CHECK_EQUAL(forged[stored.length - 2], 100);
	forged[stored.length - 2] = 127;
	forged[stored.length - 1] = 1;
	format_seal(forged, stored.length);

	const HeavyKey *keys = heavy_ranked(format_read(stored), &count);

	CHECK_EQUAL(keys[0].lower_bound, 127);
	CHECK_EQUAL(keys[0].frequency, 127);
	CHECK_EQUAL(keys[0].upper_bound, 127);
}

int
main(void)
{
	RUN(bounds_stay_in_order_when_the_counters_deny_a_listed_count);
	return finish_tests();
}

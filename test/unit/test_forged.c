/* Values and models that no stream or trainer would make, on which the fuzzers found faults. */
#include "check.h"
#include "counters/heavy.h"
#include "counters/owed.h"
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

	const HeavyKey *keys = heavy_ranked(fixture_counters(fixture_open(stored)), &count);

	CHECK_EQUAL(keys[0].lower_bound, 127);
	CHECK_EQUAL(keys[0].frequency, 127);
	CHECK_EQUAL(keys[0].upper_bound, 127);
}

static Bytes
owing(const SketchKind *kind, int64_t one, int64_t other)
{
	Sketch *sketch = fixture_typed(kind, "size=9kB topk=0 sample=0", "i");

	fixture_add(sketch, 0, 100);
	sketch = fixture_reread(sketch);
	owed_add(fixture_counters(sketch), 1, one);
	owed_add(fixture_counters(sketch), 2, other);
	sketch->counters->total = sketch->total += one + other;
	return fixture_store(sketch);
}

static void
owed_rows_must_fit_the_cells_and_the_total(void)
{
	int64_t huge = INT64_MAX / meta_kind.cell_scale;

	CHECK_EQUAL(counters_bound(fixture_counters(fixture_open(owing(&meta_kind, 7, 0))), 1), 7);
	CHECK_FAILS(FAULT_DAMAGED_VALUE, fixture_open(owing(&meta_kind, 7, -7)));
	CHECK_FAILS(FAULT_DAMAGED_VALUE, format_check(owing(&meta_kind, huge, -huge)));
	CHECK_FAILS(FAULT_DAMAGED_VALUE, format_check(owing(&cms_kind, 7, 0)));
}

int
main(void)
{
	RUN(bounds_stay_in_order_when_the_counters_deny_a_listed_count);
	RUN(owed_rows_must_fit_the_cells_and_the_total);
	return finish_tests();
}

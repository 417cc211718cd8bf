/* Distinct keys, entropy and the distribution, for counts of many shapes, against the truth. */
#include <math.h>

#include "answer/answers.h"
#include "check.h"
#include "decode/statistics/moments.h"
#include "decode/statistics/distribution.h"
#include "fixture.h"
#include "counters/heavy.h"
#include "counters/counters.h"

#define KEYS 20000

typedef enum Law
{
	ALL_EQUAL,
	EQUAL_BUT_ONE,
	TWO_LEVELS,
	TWO_HALVES,
	RARE_HEAVY_CLASS,
	FEW_GIANTS,
	UNIFORM,
	NARROW,
	SPIKY,
	BYTES,
	HUGE_WEIGHTS,
	LAWS
} Law;

static int64_t
count_of(Law law, int64_t key, Random *random)
{
	static const int64_t spikes[] = {1, 1, 1, 1, 1, 64, 64, 64, 1500, 9000};

	switch (law)
	{
		case ALL_EQUAL:
			return 1000;
		case EQUAL_BUT_ONE:
			return key == KEYS / 2 ? 1 : 1000;
		case TWO_LEVELS:
			return key < 1000 ? 1000 : 1;
		case TWO_HALVES:
			return key % 2 ? 7 : 1000;
		case RARE_HEAVY_CLASS:
			return key % 60 == 0 ? 10000 : 1;
		case FEW_GIANTS:
			return key % 4000 == 0 ? 1000000007 : 1 + key % 3;
		case UNIFORM:
			return 1 + (int64_t) random_below(random, 1000000000);
		case NARROW:
			return 1000 + (int64_t) random_below(random, 100);
		case SPIKY:
			return PICK(random, spikes);
		case BYTES:
			return (1 + KEYS / (key + 1)) * 700 + (int64_t) random_below(random, 800);
		default:
			return (int64_t) random_log_between(random, 1, 0x1p33);
	}
}

static double
entropy_of(const int64_t *counts, size_t keys, int64_t total)
{
	double entropy = 0;

	for (size_t key = 0; key < keys; key++)
		entropy -=
			(double) counts[key] / (double) total * log2((double) counts[key] / (double) total);
	return entropy;
}

static double
keys_between(const Distribution *distribution, int64_t low, int64_t high)
{
	double keys = 0;

	for (size_t i = 0; i < distribution->count; i++)
		if (low <= distribution->points[i].frequency && distribution->points[i].frequency <= high)
			keys += distribution->points[i].keys;
	return keys;
}

static void
check_against_proofs(const Distribution *found, const Sketch *sketch)
{
	uint32_t count;
	const HeavyKey *listed = heavy_ranked(fixture_counters(sketch), &count);
	int64_t least = INT64_MAX;

	CHECK_NEAR(points_total(found->points, found->count) / (double) sketch->total, 1, 1e-5);
	CHECK(distribution_distinct(found) >= fixture_named_keys(sketch)->count);
	for (uint32_t i = 0; i < count; i++)
	{
		least = LESSER(least, listed[i].lower_bound);
		CHECK(keys_between(found, least, INT64_MAX) >= i + 0.99);
		CHECK(keys_between(found, listed[i].lower_bound, listed[i].upper_bound) >= 0.99);
	}
	FOR_EACH_ENTRY (entry, &sketch->counters->sample.table)
		CHECK(keys_between(found, entry->count, entry->count) >= 0.99);
}

/* Each key comes in two rows, far apart, so that the list and the filter know only bounds. */
static Sketch *
sketch_of(const SketchKind *kind, const char *options, const int64_t *counts)
{
	Sketch *sketch = fixture_typed(kind, format_text("exact=off, %s", options), "i");

	for (uint64_t key = 0; key < KEYS; key++)
		fixture_add(sketch, key, counts[key] - counts[key] / 2);
	for (uint64_t key = 0; key < KEYS; key++)
		if (counts[key] > 1)
			fixture_add(sketch, key, counts[key] / 2);
	return fixture_reread(sketch);
}

static void
check_every_law(const SketchKind *kind, const char *options, double entropy_within)
{
	for (Law law = 0; law < LAWS; law++)
	{
		Random random = random_seeded(law);
		int64_t *counts = NEW_ARRAY(int64_t, KEYS);

		describe_case("%s with %s, law %d", kind->prefix, options, law);
		for (int64_t key = 0; key < KEYS; key++)
			counts[key] = count_of(law, key, &random);

		const Sketch *sketch = sketch_of(kind, options, counts);
		const Distribution *found = distribution_of(sketch);

		CHECK_NEAR(distribution_distinct(found), KEYS, 0.15 * KEYS);
		CHECK_NEAR(distribution_entropy(found), entropy_of(counts, KEYS, sketch->total),
				   entropy_within);
		check_against_proofs(found, sketch);
		release_all_memory();
	}
}

static void
whole_counters_hold_for_any_shape(void)
{
	check_every_law(&cms_kind, "size=256kB", 0.1);
	check_every_law(&cms_kind, "size=8kB", 0.15);
	check_every_law(&tower_kind, "size=16kB", 0.15);
}

static void
so_do_they_behind_a_filter(void)
{
	check_every_law(&cms_kind, "size=32kB, filter=25", 0.2);
	check_every_law(&flore_kind, "size=16kB", 0.2);
}

static void
so_do_the_neural_types(void)
{
	check_every_law(&lego_kind, "size=300kB", 0.1);
	check_every_law(&lego_kind, "size=200kB, filter=5", 0.2);
	check_every_law(&meta_kind, "size=90kB", 0.2);
}

static void
empty_counters_stand_in_for_a_sample(void)
{
	check_every_law(&cms_kind, "size=256kB, sample=0", 0.25);
}

static void
the_evidence_alone_gives_a_long_tail(void)
{
	Fixture stream = fixture_zipf(5000, 10000, 1);
	const View *view =
		view_of(fixture_counters(fixture_reread(fixture_sketch(&stream, &cms_kind, "exact=off"))));
	const Distribution *found = extrapolate(evidence_of(view, view, NULL, 0));

	CHECK_NEAR(distribution_distinct(found), 5000, 150);
	CHECK_NEAR(distribution_entropy(found), entropy_of(stream.counts, 5000, view->total), 0.05);
}

static void
a_crowded_sketch_without_a_sample_says_that_it_guesses(void)
{
	Fixture stream = fixture_zipf(5000, 100, 1);
	const char *silent[] = {"size=1kB", "size=64kB, sample=0"};

	for (size_t i = 0; i <= COUNT_OF(silent); i++)
	{
		const char *options = i < COUNT_OF(silent) ? silent[i] : "size=1kB, sample=0";
		const Sketch *sketch = fixture_reread(
			fixture_sketch(&stream, &cms_kind, format_text("exact=off, %s", options)));

		last_notice = NULL;
		check_against_proofs(distribution_of(sketch), sketch);
		CHECK_EQUAL(last_notice != NULL, i == COUNT_OF(silent));
	}
}

/* Three moments leave three points no freedom, however far off they start. */
static void
calibration_meets_the_moments(void)
{
	for (int64_t heavy = 1000; heavy <= 1000000; heavy *= 10)
	{
		CountPoint points[] = {{1, 10}, {30, 1e5}, {heavy, 0.01}};
		double squares = 5000 + 200 * 900 + 7 * (double) heavy * (double) heavy;
		Measure moments[] = {
			{5207, 1e-3}, {5000 + 6000 + 7 * (double) heavy, 1e-3}, {squares, 1e-12 * squares}};

		CHECK(calibrate(&(Distribution){3, points}, (double[]){100, 100, 100}, moments) > 0);
		CHECK_NEAR(points[0].keys, 5000, 0.1);
		CHECK_NEAR(points[1].keys, 200, 0.1);
		CHECK_NEAR(points[2].keys, 7, 0.001);
	}
}

int
main(void)
{
	RUN(whole_counters_hold_for_any_shape);
	RUN(so_do_they_behind_a_filter);
	RUN(so_do_the_neural_types);
	RUN(empty_counters_stand_in_for_a_sample);
	RUN(the_evidence_alone_gives_a_long_tail);
	RUN(a_crowded_sketch_without_a_sample_says_that_it_guesses);
	RUN(calibration_meets_the_moments);
	return finish_tests();
}

/* The heavy-key filter and the key log, for any stream, split in any way and merged in any order.
 */
#include "check.h"
#include "counters/light.h"
#include "counters/counters.h"
#include "util/sort.h"
#include "truth.h"

#define MOST_PARTS 6

typedef struct Design
{
	const SketchKind *kind;
	const char *options;
} Design;

/* From one bucket to a few dozen, and from a swamped Bloom filter to a roomy one. */
static const Design designs[] = {
	{&cms_kind, "size=300 filter=50"},
	{&cms_kind, "size=4kB filter=10"},
	{&cms_kind, "size=4kB filter=80 depth=1"},
	{&tower_kind, "size=300 filter=50"},
	{&tower_kind, "size=4kB filter=25"},
	{&flore_kind, "size=600"},
	{&flore_kind, "size=8kB"},
	{&flore_kind, "size=600 filter=0"},
	{&flore_kind, "size=4kB expected_keys=10"},
	{&flore_kind, "size=2kB track_keys=off"},
	{&lego_kind, "size=101kB filter=1"},
};

typedef struct Trial
{
	size_t key_count;
	int64_t *counts;
	Sketch *whole;
	Sketch *merged;
} Trial;

static Sketch *
merge_in_any_order(Sketch **parts, size_t count, Random *random)
{
	for (; count > 1; count--)
	{
		Sketch **target = &parts[random_below(random, count - 1)], *source = parts[count - 1];

		if (random_below(random, 2) == 0)
			source = fixture_reread(source);
		if (random_below(random, 2) == 0)
			*target = fixture_reread(*target);
		fixture_merge(*target, source);
	}
	return parts[0];
}

/* The heavy keys drift as the rows go by, so that residents are voted out and come back. */
static Trial
random_trial(uint64_t round)
{
	static const int lists[] = {0, 2, 16, 64};
	static const double heaviest[] = {1, 30, 1e5, 1e10};
	Random random = random_seeded(round);
	Design design = designs[round % COUNT_OF(designs)];
	int topk = PICK(&random, lists), sample = PICK(&random, lists);
	const char *options = format_text("%s topk=%d sample=%d seed=%d exact=off", design.options,
									  topk, sample, (int) round);
	size_t keys = (size_t) random_log_between(&random, 10, 900), rows = 4 * keys;
	size_t part_count = 2 + random_below(&random, MOST_PARTS - 1);
	double top_weight = PICK(&random, heaviest);
	Trial trial = {.key_count = keys,
				   .counts = NEW_ARRAY(int64_t, keys),
				   .whole = fixture_typed(design.kind, options, round % 3 == 0 ? "y" : "i")};
	Sketch *parts[MOST_PARTS] = {0};

	describe_case("%s of %zu keys in %zu parts, %s", design.kind->prefix, keys, part_count,
				  options);
	for (size_t i = 0; i < part_count; i++)
		parts[i] = fixture_copy(trial.whole);
	for (size_t row = 0; row < rows; row++)
	{
		size_t rank = (size_t) random_log_between(&random, 1, (double) keys);
		size_t key = (rank + row * 7 / rows * (keys / 3)) % keys;
		int64_t weight = (int64_t) random_log_between(&random, 1, top_weight + 0.5);

		trial.counts[key] += weight;
		fixture_add(trial.whole, key, weight);
		fixture_add(parts[round % 2 == 0 ? row % part_count : row * part_count / rows], key,
					weight);
	}
	trial.merged = fixture_reread(merge_in_any_order(parts, part_count, &random));
	trial.whole = fixture_reread(trial.whole);
	return trial;
}

static void
for_each_sketch(uint64_t rounds, void (*test)(const Trial *trial, Sketch *sketch))
{
	for (uint64_t round = 0; round < rounds * COUNT_OF(designs); round++)
	{
		Trial trial = random_trial(round);

		test(&trial, trial.whole);
		test(&trial, trial.merged);
		release_all_memory();
	}
}

/* What no resident has must be in the counters, each key's weight in that key's own. */
static void
check_weights(const Trial *trial, Sketch *sketch)
{
	check_truth(sketch, trial->counts, trial->key_count);
	CHECK(fixture_equal(sketch, trial->whole));
	if (sketch_is_exact(sketch))
		return;

	Sketch *behind = fixture_create(&view_of(fixture_counters(sketch))->shape, "i", pool_current());

	fixture_expand(behind);
	for (size_t key = 0; key < trial->key_count; key++)
	{
		uint64_t hash = fixture_fingerprint(sketch, key).hash;
		int64_t rest = trial->counts[key] - resident_count(fixture_counters(sketch), hash);

		if (rest == 0)
			continue;
		CHECK(may_be_light(fixture_counters(sketch), hash));
		sketch->shape.kind->add(fixture_counters(behind), hash, rest);
	}
	for (int row = 0; row < sketch->shape.depth; row++)
		CHECK(memcmp(behind->counters->rows[row].cells, sketch->counters->rows[row].cells,
					 counter_bytes(&sketch->counters->rows[row]) *
						 sketch->counters->rows[row].width) == 0);
}

static void
no_weight_is_lost_and_every_bound_holds(void)
{
	for_each_sketch(30, check_weights);
}

static void
check_methods(const Trial *trial, Sketch *sketch)
{
	FOR_EACH_METHOD (method, sketch->shape.kind)
		if (method != &ratio_method && method != &flore_method)
			check_recovery(sketch, trial->counts, trial->key_count, sketch == trial->merged ? 1 : 2,
						   method);
}

static void
no_method_proves_a_wrong_count(void)
{
	for_each_sketch(4, check_methods);
}

static void
a_stream_that_fits_in_the_filter_is_exact(void)
{
	for (size_t i = 0; i < COUNT_OF(designs); i++)
	{
		Fixture stream = fixture_zipf(SEATS, 100000, 1);
		Sketch *sketch = fixture_typed(designs[i].kind,
									   format_text("%s topk=0 sample=0", designs[i].options), "y");

		if (sketch->shape.buckets == 0)
			continue;
		describe_case("%s, %s", designs[i].kind->prefix, designs[i].options);
		for (size_t key = 0; key < SEATS; key++)
			fixture_add(sketch, key, stream.counts[key]);
		sketch = fixture_reread(sketch);
		CHECK_EQUAL(fixture_named_keys(sketch)->count, SEATS);
		CHECK_EQUAL(check_recovery(sketch, stream.counts, SEATS, 1, &auto_method), SEATS);
		CHECK_EQUAL(fixture_bound(sketch, fixture_fingerprint(sketch, SEATS)), 0);
	}
}

static void
a_late_heavy_key_wins_a_seat(void)
{
	Sketch *sketch = fixture_empty(&cms_kind, "size=300 filter=50 topk=0");
	uint64_t late = fixture_fingerprint(sketch, 1000).hash;

	for (uint64_t key = 0; key < 100; key++)
		fixture_add(sketch, key, 2);
	for (int row = 0; row < 500; row++)
		fixture_add(sketch, 1000, 1);
	CHECK(resident_count(fixture_counters(fixture_reread(sketch)), late) >= 500 - 8 * 2);
}

static void
the_largest_total_fits_behind_a_filter(void)
{
	for (uint64_t round = 0; round < 20 * COUNT_OF(designs); round++)
	{
		Design design = designs[round % COUNT_OF(designs)];
		Random random = random_seeded(round);
		Sketch *sketch =
			fixture_typed(design.kind, format_text("%s topk=2 exact=off", design.options), "i");
		Sketch *parts[] = {sketch, fixture_copy(sketch)};
		int64_t counts[60] = {0}, left = shape_largest_total(&sketch->shape);

		describe_case("%s, %s, round %d", design.kind->prefix, design.options, (int) round);
		for (int row = 0; left > 0; row++)
		{
			size_t key = random_below(&random, COUNT_OF(counts));
			int64_t weight = row < 100 ? 1 : 1 + (int64_t) random_below(&random, (uint64_t) left);

			counts[key] += weight;
			left -= weight;
			fixture_add(parts[random_below(&random, 2)], key, weight);
		}
		sketch = fixture_reread(merge_in_any_order(parts, 2, &random));
		check_truth(sketch, counts, COUNT_OF(counts));
		CHECK_FAILS(FAULT_OVERFLOW, fixture_add(sketch, 0, 1));
		release_all_memory();
	}
}

static void
a_roomy_log_names_every_key_once(void)
{
	for (int as_bytes = 0; as_bytes < 2; as_bytes++)
	{
		Sketch *empty =
			fixture_typed(&flore_kind, "size=64kB filter=0 topk=0", as_bytes ? "y" : "i");
		Sketch *sketch = fixture_copy(empty);

		for (uint64_t part = 0; part < 12; part++)
		{
			Sketch *overlapping = fixture_copy(empty);

			for (uint64_t key = 100 * part; key < 100 * part + 900; key++)
				fixture_add(overlapping, key, 1);
			fixture_merge(sketch, fixture_reread(overlapping));
		}
		sketch = fixture_reread(sketch);

		const KeyTable *named = fixture_named_keys(sketch);

		CHECK_EQUAL(sketch->counters->log->count, 2000);
		for (uint64_t key = 0; key < 2000; key++)
			CHECK(key_table_find(named, fixture_fingerprint(sketch, key)) != NULL);
	}
}

static int
compare_names(Bytes a, Bytes b, bool as_integers)
{
	return as_integers ? THREE_WAY((int64_t) load_u64(a.data), (int64_t) load_u64(b.data))
					   : bytes_compare(a, b);
}

/* Few different bytes, so that names repeat, tie for long, and differ only in trailing zeros. */
static Bytes
random_name(Random *random, size_t shared, size_t length)
{
	static const uint8_t bytes[] = {0, 0, 0, 0, 1, 0x80, 0xFF};
	uint8_t *name = NEW_ARRAY(uint8_t, shared + length);

	for (size_t i = shared; i < shared + length; i++)
		name[i] = PICK(random, bytes);
	return (Bytes){name, shared + length};
}

static void
names_are_sorted_without_loss_or_repeats(void)
{
	static const size_t prefixes[] = {0, 5, 8, 250, 300};

	for (uint64_t round = 0; round < 60; round++)
	{
		Random random = random_seeded(round);
		bool as_integers = round % 3 == 0;
		size_t count = round < 3 ? 0 : (size_t) random_log_between(&random, 1, 3000);
		size_t shared = as_integers ? 0 : PICK(&random, prefixes);
		Writer records = writer_in(pool_current());
		KeyTable distinct;

		describe_case("%zu names in round %d", count, (int) round);
		key_table_init(&distinct, pool_current());
		for (size_t i = 0; i < count; i++)
		{
			Bytes name = random_name(&random, shared, as_integers ? 8 : random_below(&random, 20));

			write_u32(&records, (uint32_t) name.length);
			write_bytes(&records, name.data, name.length);
			if (key_table_find(&distinct, fingerprint_key(name, 0)) == NULL)
				key_table_insert(&distinct, fingerprint_key(name, 0), (Bytes){0});
		}

		const Pair *sorted = key_log_sorted(&(KeyLog){.strings = records, .count = count},
											as_integers ? "i" : "y", &count);

		CHECK_EQUAL(count, distinct.count);
		for (size_t i = 1; i < count; i++)
			CHECK(compare_names(record_bytes(records.data + sorted[i - 1].value),
								record_bytes(records.data + sorted[i].value), as_integers) < 0);
		release_all_memory();
	}
}

int
main(void)
{
	RUN(no_weight_is_lost_and_every_bound_holds);
	RUN(no_method_proves_a_wrong_count);
	RUN(a_stream_that_fits_in_the_filter_is_exact);
	RUN(a_late_heavy_key_wins_a_seat);
	RUN(the_largest_total_fits_behind_a_filter);
	RUN(a_roomy_log_names_every_key_once);
	RUN(names_are_sorted_without_loss_or_repeats);
	return finish_tests();
}

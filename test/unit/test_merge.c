/* What holds for any stream, split in any way and merged in any order. */
#include "check.h"
#include "counters/counters.h"
#include "truth.h"

#define ROUNDS 300
#define MOST_PARTS 9

typedef struct Trial
{
	Fixture stream;
	Sketch *whole;
	Sketch *merged;
} Trial;

/* Small shapes, so that streams fall on both sides of every change of form. */
static Trial
random_trial(uint64_t round)
{
	static const int sizes[] = {20, 100, 1000, 20000}, lists[] = {0, 1, 3, 15, 64};
	Random random = random_seeded(round);
	const SketchKind *kind = fixture_kinds[round % FIXTURE_KINDS];
	int size = sizes[random_below(&random, COUNT_OF(sizes))];
	int topk = lists[random_below(&random, COUNT_OF(lists))];
	int sample = lists[random_below(&random, COUNT_OF(lists))];
	const char *options =
		format_text("size=%d topk=%d sample=%d seed=%d exact=off", size, topk, sample, (int) round);
	size_t keys = (size_t) random_log_between(&random, 1, 600);
	size_t count = 1 + random_below(&random, MOST_PARTS);
	Trial trial = {.stream = fixture_zipf(keys, (int64_t) random_below(&random, 400), round)};
	Sketch *parts[MOST_PARTS] = {0};

	describe_case("%s of %zu keys in %zu parts, %s", kind->prefix, keys, count, options);
	trial.whole = fixture_sketch(&trial.stream, kind, options);
	for (size_t i = 0; i < count; i++)
		parts[i] = fixture_part(&trial.stream, kind, options, i, count);
	for (; count > 1; count--)
	{
		Sketch **target = &parts[random_below(&random, count - 1)], *source = parts[count - 1];

		if (random_below(&random, 2) == 0)
			source = fixture_reread(source);
		if (random_below(&random, 2) == 0)
			*target = fixture_reread(*target);
		fixture_merge(*target, source);
	}
	trial.merged = parts[0];
	return trial;
}

static void
for_each_stored_sketch(void (*test)(const Fixture *stream, const Sketch *sketch))
{
	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Trial trial = random_trial(round);

		test(&trial.stream, fixture_reread(trial.whole));
		test(&trial.stream, fixture_reread(trial.merged));
		release_all_memory();
	}
}

static void
a_merge_equals_one_pass(void)
{
	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Trial trial = random_trial(round);

		CHECK(fixture_equal(trial.merged, trial.whole));
		release_all_memory();
	}
}

static void
a_weight_equals_that_many_rows(void)
{
	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Trial trial = random_trial(round);
		Sketch *weighted = fixture_create(&trial.whole->shape, "i", pool_current());

		for (size_t key = 0; key < trial.stream.key_count; key++)
			fixture_add(weighted, key, trial.stream.counts[key]);
		CHECK(fixture_equal(weighted, trial.whole));
		release_all_memory();
	}
}

/* A window stores the state after each row and then goes on with it. */
static void
storing_leaves_the_state_usable(void)
{
	Fixture stream = fixture_zipf(150, 40, 1);
	const char *options = "size=1kB topk=8 sample=8";

	for (int kind = 0; kind < FIXTURE_KINDS; kind++)
	{
		Sketch *sketch = fixture_empty(fixture_kinds[kind], options);

		for (size_t row = 0; row < stream.row_count; row++)
		{
			fixture_add(sketch, stream.rows[row], 1);
			CHECK_EQUAL(fixture_reread(sketch)->total, row + 1);
		}
		CHECK(fixture_equal(sketch, fixture_sketch(&stream, fixture_kinds[kind], options)));
	}
}

static void
check_parts(const Fixture *stream, const Sketch *sketch)
{
	check_truth(sketch, stream->counts, stream->key_count);
	CHECK(sketch_is_exact(sketch) == (stream->key_count <= sketch->shape.topk));
	CHECK_EQUAL(fixture_named_keys(sketch)->count, LESSER(stream->key_count, sketch->shape.topk));
	if (!sketch_is_exact(sketch))
		CHECK_EQUAL(sketch->counters->sample.table.count,
					LESSER(stream->key_count, sketch->shape.sample));
}

static void
every_bound_holds_and_the_list_and_the_sample_are_full(void)
{
	for_each_stored_sketch(check_parts);
}

static void
counts_cross_every_counter_width(void)
{
	for (int kind = 0; kind < FIXTURE_KINDS; kind++)
		for (int bits = 1; bits < 63; bits++)
		{
			Sketch *added = fixture_empty(fixture_kinds[kind], "size=100 topk=0");
			Fingerprint fingerprint = fixture_fingerprint(added, 7);

			describe_case("%s at 2^%d", fixture_kinds[kind]->prefix, bits);
			fixture_add(added, 7, INT64_C(1) << (bits - 1));
			added = fixture_reread(added);

			Sketch *merged = fixture_copy(added);

			fixture_merge(merged, added);
			fixture_add(added, 7, INT64_C(1) << (bits - 1));
			CHECK_EQUAL(fixture_bound(added, fingerprint), INT64_C(1) << bits);
			CHECK_EQUAL(fixture_bound(merged, fingerprint), INT64_C(1) << bits);
		}
}

static void
a_refused_change_leaves_the_sketch_as_it_was(void)
{
	for (int kind = 0; kind < FIXTURE_KINDS; kind++)
	{
		Fixture stream = fixture_zipf(100, 10, 1);
		Sketch *full = fixture_sketch(&stream, fixture_kinds[kind], "size=100 topk=4");
		Sketch *other = fixture_sketch(&stream, fixture_kinds[kind], "size=100 topk=4 seed=1");

		fixture_add(full, 1, INT64_MAX - full->total);

		Bytes before = fixture_store(full);

		CHECK_FAILS(FAULT_OVERFLOW, fixture_add(full, 2, 1));
		CHECK_FAILS(FAULT_OVERFLOW, fixture_merge(full, fixture_open(before)));
		CHECK_FAILS(FAULT_INVALID_ARGUMENT, fixture_merge(full, other));
		CHECK(bytes_compare(fixture_store(full), before) == 0);
	}
}

int
main(void)
{
	RUN(a_merge_equals_one_pass);
	RUN(a_weight_equals_that_many_rows);
	RUN(storing_leaves_the_state_usable);
	RUN(every_bound_holds_and_the_list_and_the_sample_are_full);
	RUN(counts_cross_every_counter_width);
	RUN(a_refused_change_leaves_the_sketch_as_it_was);
	return finish_tests();
}

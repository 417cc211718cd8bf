/* Rows added in batches give what they give one at a time. */
#include <stdlib.h>

#include "check.h"
#include "sketch/builder.h"
#include "exact/counts.h"
#include "counters/heavy.h"
#include "shape/key_type.h"
#include "truth.h"
#include "exact/cursor.h"

#define ROWS 3000

static const struct
{
	const SketchKind *kind;
	const char *options;
} designs[] = {
	{&cms_kind, "size=100"},
	{&cms_kind, "size=4kB"},
	{&cms_kind, "size=2kB depth=7"},
	{&cms_kind, "size=300 filter=50"},
	{&tower_kind, "size=100"},
	{&tower_kind, "size=4kB"},
	{&tower_kind, "size=1kB filter=30"},
	{&flore_kind, "size=600"},
	{&flore_kind, "size=1kB filter=0"},
	{&lego_kind, "size=100kB"},
	{&lego_kind, "size=101kB filter=1"},
	{&meta_kind, "size=9kB"},
};

/* A builder makes its own only after many rows. */
static void
give_batch(const Sketch *sketch)
{
	builder_start_batch(fixture_builder(sketch));
}

static void
add_batched(Sketch *sketch, uint64_t key, int64_t weight)
{
	builder_add(fixture_builder(sketch), fixture_key_bytes(sketch, key), weight);
}

/* Keys come in runs, so that one is often admitted or seated with more of its rows in the batch. */
static void
check_round(uint64_t round)
{
	static const int lists[] = {0, 1, 4, 32};
	static const double heaviest[] = {1, 50, 1e9};
	Random random = random_seeded(round);
	size_t design = round % COUNT_OF(designs), key = 0;
	int topk = PICK(&random, lists), sample = PICK(&random, lists);
	const char *options =
		format_text("%s topk=%d sample=%d seed=%d exact=%s", designs[design].options, topk, sample,
					(int) round, round % 4 == 3 ? "auto" : "off");
	size_t keys = (size_t) random_log_between(&random, 20, 1000);
	double top_weight = PICK(&random, heaviest);
	int64_t *counts = NEW_ARRAY(int64_t, keys);
	Sketch *single =
		fixture_typed(designs[design].kind, options, random_below(&random, 2) == 0 ? "y" : "i");
	Sketch *batched = fixture_copy(single);

	give_batch(batched);
	describe_case("%s of %zu keys of type %s, %s", designs[design].kind->prefix, keys,
				  single->key_type, options);
	fixture_expand(single);
	fixture_expand(batched);
	for (size_t row = 0; row < ROWS; row++)
	{
		int64_t weight = (int64_t) random_log_between(&random, 1, top_weight + 0.5);

		if (random_below(&random, 3) == 0)
			key = ((size_t) random_log_between(&random, 1, (double) keys) + row / 500 * 13) % keys;
		counts[key] += weight;
		fixture_add(single, key, weight);
		add_batched(batched, key, weight);
		if (random_below(&random, ROWS / 2) == 0 || row == ROWS - 1)
		{
			builder_flush_batch(fixture_builder(batched));
			check_truth(fixture_reread(batched), counts, keys);
		}
	}
	CHECK(fixture_equal(batched, single));
}

static void
batches_equal_single_rows_and_keep_every_bound(void)
{
	for (uint64_t round = 0; round < 20 * COUNT_OF(designs); round++)
	{
		check_round(round);
		release_all_memory();
	}
}

static void
a_late_heavy_key_is_listed(void)
{
	for (size_t design = 0; design < COUNT_OF(designs); design++)
	{
		Sketch *sketch = fixture_typed(
			designs[design].kind, format_text("%s topk=4 exact=off", designs[design].options), "i");
		uint32_t length;

		give_batch(sketch);
		describe_case("%s, %s", designs[design].kind->prefix, designs[design].options);
		for (uint64_t row = 0; row < 6000; row++)
			add_batched(sketch, row < 4000 || row % 2 == 0 ? row : 99999, 1);
		builder_flush_batch(fixture_builder(sketch));
		CHECK_EQUAL(
			load_u64(
				heavy_ranked(fixture_counters(fixture_reread(sketch)), &length)[0].key_bytes.data),
			99999);
	}
}

static void
a_batch_reaches_the_largest_total_and_no_further(void)
{
	for (uint64_t round = 0; round < 10 * COUNT_OF(designs); round++)
	{
		size_t design = round % COUNT_OF(designs);
		Random random = random_seeded(round);
		Sketch *sketch = fixture_typed(designs[design].kind,
									   format_text("%s topk=1", designs[design].options), "i");
		int64_t counts[40] = {0}, left = shape_largest_total(&sketch->shape);

		give_batch(sketch);
		describe_case("%s, %s, round %d", designs[design].kind->prefix, designs[design].options,
					  (int) round);
		fixture_expand(sketch);
		for (int row = 0; left > 0; row++)
		{
			size_t key = random_below(&random, COUNT_OF(counts));
			int64_t weight = row < 200 ? 1 : 1 + (int64_t) random_below(&random, (uint64_t) left);

			counts[key] += weight;
			left -= weight;
			add_batched(sketch, key, weight);
		}
		builder_flush_batch(fixture_builder(sketch));
		check_truth(fixture_reread(sketch), counts, COUNT_OF(counts));
		add_batched(sketch, 0, 1);
		CHECK_FAILS(FAULT_OVERFLOW, builder_flush_batch(fixture_builder(sketch)));
		release_all_memory();
	}
}

/* Of any length from 0 to 24 and of three bytes only, so that many differ just in length or end. */
static Bytes
awkward_name(uint64_t key)
{
	static const uint8_t alphabet[] = {0, 1, 255};
	size_t length = key % 25;
	uint8_t *name = NEW_ARRAY(uint8_t, length);

	key /= 25;
	for (size_t i = length; i > 0; i--, key /= 3)
		name[i - 1] = alphabet[key % 3];
	return (Bytes){name, length};
}

static int
compare_names(const void *a, const void *b)
{
	return bytes_compare(*(const Bytes *) a, *(const Bytes *) b);
}

static void
check_exact_names(const Sketch *sketch, Bytes *rows, size_t row_count, int64_t weight)
{
	size_t row = 0;
	Cursor cursor;

	qsort(rows, row_count, sizeof(Bytes), compare_names);
	cursor_open(&cursor, &fixture_finish(sketch)->exact->run);
	for (const KeyBlock *block; (block = cursor_next_block(&cursor)) != NULL;)
		for (size_t i = 0; i < block->count; i++)
		{
			size_t first = row;

			while (row < row_count && bytes_compare(rows[row], block_string(block, i)) == 0)
				row++;
			CHECK_EQUAL(block->counts[i], weight * (int64_t) (row - first));
		}
	CHECK_EQUAL(row, row_count);
}

/* The small sizes fill their table many times, and the smallest turns into counters while a row
 * waits. */
static void
names_are_counted_right_through_the_shortcut(void)
{
	static const char *const options[] = {"exact=on", "size=20kB topk=512", "size=1kB topk=4"};

	for (uint64_t round = 0; round < 2 * COUNT_OF(options); round++)
	{
		Random random = random_seeded(round);
		Sketch *sketch = fixture_typed(&cms_kind, options[round / 2], "y");
		Sketch *single = fixture_copy(sketch);
		size_t row_count = 20000;
		int64_t weight = round % 2 == 0 ? 1 : INT64_C(1) << 40;
		Bytes *rows = NEW_ARRAY(Bytes, row_count);

		give_batch(sketch);
		describe_case("%s, weight %lld", options[round / 2], (long long) weight);
		for (size_t row = 0; row < row_count; row++)
		{
			Bytes name = rows[row] =
				awkward_name((uint64_t) random_log_between(&random, 20, 30000));

			builder_add_unbatched(fixture_builder(single), name, weight);
			builder_add(fixture_builder(sketch), name, weight);
		}
		builder_flush_batch(fixture_builder(sketch));
		CHECK_EQUAL(sketch_is_exact(sketch), round / 2 < 2);
		if (sketch_is_exact(sketch))
			check_exact_names(sketch, rows, row_count, weight);
		CHECK(fixture_equal(sketch, single));
		release_all_memory();
	}
}

int
main(void)
{
	RUN(batches_equal_single_rows_and_keep_every_bound);
	RUN(a_late_heavy_key_is_listed);
	RUN(a_batch_reaches_the_largest_total_and_no_further);
	RUN(names_are_counted_right_through_the_shortcut);
	return finish_tests();
}

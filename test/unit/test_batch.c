/* Rows added in batches give what they give one at a time. */
#include <stdlib.h>

#include "check.h"
#include "summary/batch.h"
#include "summary/exact_form.h"
#include "summary/heavy.h"
#include "summary/shape/key_type.h"
#include "truth.h"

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

static RowBatch *
batch_for(const Sketch *sketch)
{
	RowBatch *batch = NEW(RowBatch);

	batch->holds_integers = *sketch->key_type == KEY_INTEGER;
	return batch;
}

/* As the aggregate does it. */
static void
add_batched(RowBatch *batch, Sketch *sketch, uint64_t key, int64_t weight)
{
	if (!batch->holds_integers)
		batch_add(batch, sketch, fixture_name(sketch, key), weight);
	else if (batch_add_integer(batch, (int64_t) key, weight))
		batch_flush(batch, sketch);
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
	Sketch *batched = sketch_copy(single);
	RowBatch *batch = batch_for(batched);

	describe_case("%s of %zu keys of type %s, %s", designs[design].kind->prefix, keys,
				  single->key_type, options);
	sketch_expand(single);
	sketch_expand(batched);
	for (size_t row = 0; row < ROWS; row++)
	{
		int64_t weight = (int64_t) random_log_between(&random, 1, top_weight + 0.5);

		if (random_below(&random, 3) == 0)
			key = ((size_t) random_log_between(&random, 1, (double) keys) + row / 500 * 13) % keys;
		counts[key] += weight;
		fixture_add(single, key, weight);
		add_batched(batch, batched, key, weight);
		if (random_below(&random, ROWS / 2) == 0 || row == ROWS - 1)
		{
			batch_flush(batch, batched);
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
		RowBatch *batch = batch_for(sketch);
		uint32_t length;

		describe_case("%s, %s", designs[design].kind->prefix, designs[design].options);
		for (uint64_t row = 0; row < 6000; row++)
			add_batched(batch, sketch, row < 4000 || row % 2 == 0 ? row : 99999, 1);
		batch_flush(batch, sketch);
		CHECK_EQUAL(load_u64(heavy_ranked(fixture_reread(sketch), &length)[0].name.data), 99999);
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
		RowBatch *batch = batch_for(sketch);
		int64_t counts[40] = {0}, left = sketch->largest_total;

		describe_case("%s, %s, round %d", designs[design].kind->prefix, designs[design].options,
					  (int) round);
		sketch_expand(sketch);
		for (int row = 0; left > 0; row++)
		{
			size_t key = random_below(&random, COUNT_OF(counts));
			int64_t weight = row < 200 ? 1 : 1 + (int64_t) random_below(&random, (uint64_t) left);

			counts[key] += weight;
			left -= weight;
			add_batched(batch, sketch, key, weight);
		}
		batch_flush(batch, sketch);
		check_truth(fixture_reread(sketch), counts, COUNT_OF(counts));
		add_batched(batch, sketch, 0, 1);
		CHECK_FAILS(FAULT_OVERFLOW, batch_flush(batch, sketch));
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

	qsort(rows, row_count, sizeof(Bytes), compare_names);
	FOR_EACH_BLOCK (block, exact_run(sketch))
		for (size_t i = 0; i < block->count; i++)
		{
			size_t first = row;

			while (row < row_count && bytes_compare(rows[row], block_name(block, i)) == 0)
				row++;
			CHECK_EQUAL(block->counts[i], weight * (int64_t) (row - first));
		}
	CHECK_EQUAL(row, row_count);
}

/* The small sizes fill their table many times, and the smallest gives way while a row waits. */
static void
names_are_counted_right_through_the_shortcut(void)
{
	static const char *const options[] = {"exact=on", "size=20kB topk=512", "size=1kB topk=4"};

	for (uint64_t round = 0; round < 2 * COUNT_OF(options); round++)
	{
		Random random = random_seeded(round);
		Sketch *sketch = fixture_typed(&cms_kind, options[round / 2], "y");
		Sketch *single = sketch_copy(sketch);
		RowBatch *batch = batch_for(sketch);
		size_t row_count = 20000;
		int64_t weight = round % 2 == 0 ? 1 : INT64_C(1) << 40;
		Bytes *rows = NEW_ARRAY(Bytes, row_count);

		describe_case("%s, weight %lld", options[round / 2], (long long) weight);
		for (size_t row = 0; row < row_count; row++)
		{
			Bytes name = rows[row] =
				awkward_name((uint64_t) random_log_between(&random, 20, 30000));

			sketch_add(single, fingerprint_key(name, single->shape.seed), name, weight);
			if (!batch_add_key(batch, sketch->shape.seed, name, weight))
				continue;
			batch_flush(batch, sketch);
			batch_open_shortcut(batch, sketch);
		}
		batch_flush(batch, sketch);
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

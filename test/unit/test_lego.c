/* Lego Sketch's embedding, its cells, its scanner, and the gradient of its table. */
#include <stdlib.h>

#include "check.h"
#include "models/lego/decoder.h"
#include "models/lego/digits.h"
#include "fixture.h"
#include "models.h"
#include "models/lego/table.h"
#include "nn/operations.h"

#define BRICK_CELLS ((size_t) LEGO_ROWS * LEGO_BRICK_COLUMNS)

static Model *
use_builtin(void)
{
	Model *model = builtin_model(LEGO_KIND);

	catalog_stand_in = model;
	return model;
}

static Sketch *
one_brick(void)
{
	Sketch *sketch = fixture_empty(&lego_kind, "size=100kB, topk=0, sample=0");

	fixture_expand(sketch);
	return sketch;
}

static Sketch *
zipf_brick(size_t keys, double skew)
{
	Sketch *sketch = one_brick();
	int64_t *counts = zipf_counts(keys, skew);

	for (size_t key = 0; key < keys; key++)
		fixture_add(sketch, key, counts[key]);
	return sketch;
}

static uint8_t *
table_of_two(uint16_t usual, uint16_t every_fifth)
{
	uint8_t *table = NEW_ARRAY(uint8_t, LEGO_TABLE_BYTES);

	for (size_t i = 0; i < LEGO_TABLE_ENTRIES; i++)
		store_u16(table + i * sizeof(uint16_t), i % 5 == 0 ? every_fifth : usual);
	return table;
}

static void
shares_are_positive_and_sum_to_the_scale(void)
{
	static const uint16_t ends[] = {LEGO_LEAST_ENTRY, LEGO_MOST_ENTRY};

	for (int pair = 0; pair < 4; pair++)
	{
		const uint8_t *table = table_of_two(ends[pair / 2], ends[pair % 2]);

		CHECK(lego_kind.check_table((Bytes){table, LEGO_TABLE_BYTES}));
		for (uint64_t key = 0; key < 5000; key++)
		{
			int64_t shares[LEGO_ROWS], sum = 0;

			lego_embed(table, scramble(key), shares);
			for (int row = 0; row < LEGO_ROWS; row++)
			{
				CHECK(shares[row] >= 15);
				sum += shares[row];
			}
			CHECK_EQUAL(sum, LEGO_SCALE);
		}
	}
}

static void
unsafe_tables_are_refused(void)
{
	Model *model = use_builtin();
	Bytes tables[] = {{table_of_two(1000, 0), LEGO_TABLE_BYTES},
					  {table_of_two(1000, LEGO_LEAST_ENTRY - 1), LEGO_TABLE_BYTES},
					  {table_of_two(1000, 1000), LEGO_TABLE_BYTES - 1},
					  {table_of_two(1000, 1000), 0}};

	for (size_t i = 0; i < COUNT_OF(tables); i++)
	{
		CHECK(!lego_kind.check_table(tables[i]));
		model_set_blob(model, LEGO_TABLE_BLOB, tables[i]);
		CHECK_FAILS(FAULT_DAMAGED_VALUE, one_brick());
	}
}

static void
removing_rows_restores_the_cells(void)
{
	use_builtin();

	Sketch *sketch = zipf_brick(20000, 1), *before = fixture_copy(sketch);

	for (int64_t sign = 1; sign >= -1; sign -= 2)
		for (uint64_t key = 0; key < 3000; key++)
			lego_kind.add(sketch->counters, scramble(key), sign * (INT64_C(1) << key % 38));
	CHECK(memcmp(sketch->counters->rows[0].cells, before->counters->rows[0].cells,
				 BRICK_CELLS * sizeof(int64_t)) == 0);
}

static void
adding_returns_the_exact_bound_at_any_size(void)
{
	Random random = random_seeded(1);

	use_builtin();
	for (int bits = 1; bits <= 36; bits++)
	{
		Sketch *sketch = one_brick();

		for (uint64_t key = 0; key < 1500; key++)
		{
			int64_t weight = 1 + (int64_t) random_below(&random, UINT64_C(1) << bits);
			int64_t bound = lego_kind.add(sketch->counters, scramble(key % 1200), weight);

			CHECK(bound >= weight);
			CHECK_EQUAL(bound, lego_kind.upper_bound(sketch->counters, scramble(key % 1200)));
		}
	}
}

static void
the_scanner_estimates_keys_and_skew(void)
{
	LegoReader *reader = lego_reader_create(use_builtin());

	for (size_t keys = 3000; keys <= 48000; keys *= 4)
		for (int tenths = 5; tenths <= 13; tenths += 4)
		{
			Sketch *sketch = zipf_brick(keys, tenths / 10.0);
			Brick brick = {sketch->counters->rows[0].cells, LEGO_BRICK_COLUMNS, LEGO_BRICK_COLUMNS,
						   .unit = 1};
			BrickSummary summary;

			describe_case("%zu keys, skew %d tenths", keys, tenths);
			lego_summarize(reader, &brick, &summary);
			CHECK_NEAR(expf(lego_trait(&summary, LEGO_LOG_LOAD)) * LEGO_BRICK_COLUMNS, keys,
					   0.15 * (double) keys);
			CHECK_NEAR(lego_trait(&summary, LEGO_SKEW), tenths / 10.0, 0.15);
		}
}

static void
equal_shares_prove_no_cell_unshared(void)
{
	CHECK(lego_shares_differ(model_blob(use_builtin(), LEGO_TABLE_BLOB).next));
	CHECK(!lego_shares_differ(table_of_two(1000, 1000)));
	CHECK(!lego_shares_differ(table_of_two(LEGO_LEAST_ENTRY, LEGO_MOST_ENTRY)));
}

static void
weights_that_overflow_are_an_error(void)
{
	Model *model = use_builtin();
	Network decoder = network_of(model, &lego_specs[LEGO_DECODER]);
	Sketch *sketch = zipf_brick(50000, 1);

	tensor_fill(decoder.layers[0].bias, 1e30F);
	tensor_fill(decoder.layers[1].weights, 1e30F);

	Estimator *estimator = lego_estimator(view_of(fixture_counters(sketch)), model);

	CHECK_FAILS(FAULT_DAMAGED_VALUE,
				estimator->estimate(estimator, fixture_fingerprint(sketch, 0)));
}

static bool
can_be_a_sum(int64_t rest, ShareRange range)
{
	return rest / range.least * range.most >= rest;
}

static void
the_tightest_count_is_the_largest_that_is_possible(void)
{
	const ShareRange ranges[] = {{510, 511}, {20, 23}, {13077, 13131}, {15, 65461}, {7, 7}};
	Random random = random_seeded(3);

	for (int i = 0; i < 20000; i++)
	{
		ShareRange range = PICK(&random, ranges);
		uint64_t choices = (uint64_t) (range.most - range.least) + 1;
		int32_t share = range.least + (int32_t) random_below(&random, choices);
		int64_t count = (int64_t) random_log_between(&random, 0.5, 2000), cell = count * share;

		for (int other = 0; other < i % 4; other++)
			cell += (int64_t) random_log_between(&random, 1, 300) *
					(range.least + (int64_t) random_below(&random, choices));

		int64_t largest = cell / share;

		while (!can_be_a_sum(cell - largest * share, range))
			largest--;
		CHECK(largest >= count);
		CHECK_EQUAL(tightest_count(cell, share, range), largest);
	}
}

/* A stored value may bring any table to a model that reads digits. */
static void
the_bound_from_digits_holds_for_any_table(void)
{
	const uint8_t *tables[] = {model_blob(builtin_named("lego_v2"), LEGO_TABLE_BLOB).next,
							   model_blob(builtin_named("lego_v1"), LEGO_TABLE_BLOB).next,
							   table_of_two(LEGO_MOST_ENTRY, LEGO_MOST_ENTRY),
							   table_of_two(LEGO_MOST_ENTRY, LEGO_MOST_ENTRY - 1),
							   table_of_two(LEGO_LEAST_ENTRY, LEGO_MOST_ENTRY)};
	LegoTask *task = NEW(LegoTask);
	Random random = random_seeded(4);

	for (size_t i = 0; i < 8 * COUNT_OF(tables); i++)
	{
		lego_task_draw(task, NULL, &random);
		lego_task_store(task, tables[i % COUNT_OF(tables)], true);
		for (size_t key = 0; key < task->reading_count; key++)
			CHECK(task->readings[key].bound >= task->counts[key]);
	}
}

static double
error_with(const char *name, size_t keys)
{
	catalog_stand_in = builtin_named(name);

	const Sketch *sketch = zipf_brick(keys, 0.9);
	const int64_t *counts = zipf_counts(keys, 0.9);
	Estimator *estimator = lego_estimator(view_of(fixture_counters(sketch)), catalog_stand_in);
	double error = 0;

	for (size_t key = 0; key < keys; key += 3)
		error += (double) llabs(estimator->estimate(estimator, fixture_fingerprint(sketch, key)) -
								counts[key]);
	return error;
}

static void
the_narrow_table_beats_the_wide_one_from_roomy_to_crowded(void)
{
	for (size_t keys = 6000; keys <= 96000; keys *= 4)
	{
		describe_case("%zu keys", keys);
		CHECK(error_with("lego_v2", keys) < 0.9 * error_with("lego_v1", keys));
	}
}

/*
 * Finite differences of lego_query(). Counts are large, so that rounding the bound hardly matters,
 * and the features that show only that rounding are left out. So is a key whose rows change their
 * order, as its features then jump.
 */
#define CHECKED_KEYS 400
#define CHECKED_COLUMNS 60
#define CHECKED_QUERIES 100
#define NUDGE 0.008F /* large beside the rounding of the shares */

static bool
shows_rounding(int column)
{
	return column == 1 || column == LEGO_KEY_FEATURES - 1;
}

static Node *
query_with(Tape *tape, const Tensor *logarithms, LegoTask *task, float typical_cell)
{
	uint8_t *table = TAPE_ARRAY(tape, uint8_t, LEGO_TABLE_BYTES);

	lego_table_round(logarithms, false, table);
	lego_task_store(task, table, false);
	task->scan.typical_cell = typical_cell;
	task->query_count = CHECKED_QUERIES;
	for (size_t key = 0; key < CHECKED_QUERIES; key++)
		task->queries[key] = key;
	return lego_query(tape, tape_tensor(tape, logarithms), task);
}

/* Also false near a tie, where the logarithm of an excess bends too sharply for the nudge. */
static bool
moves_smoothly(const float *below, const float *above)
{
	for (int column = 0; column < LEGO_KEY_FEATURES; column++)
		if (!shows_rounding(column) && fabsf(above[column] - below[column]) > 4 * NUDGE)
			return false;
	return true;
}

static void
the_table_gradient_matches_finite_differences(void)
{
	const float typical = 1e5F;
	Random random = random_seeded(2);
	Tensor *logarithms =
		model_set_tensor(model_create(LEGO_KIND), LEGO_TABLE_TENSOR, 1, LEGO_TABLE_ENTRIES);
	LegoTask *task = NEW(LegoTask);
	Tape *tape = tape_create();
	double squared_slopes = 0, squared_misses = 0;

	task->brick = (Brick){task->cells, CHECKED_COLUMNS, CHECKED_COLUMNS, .unit = 1};
	task->key_count = CHECKED_KEYS;
	for (size_t key = 0; key < CHECKED_KEYS; key++)
	{
		task->hashes[key] = random_bits(&random);
		task->counts[key] = (int64_t) random_log_between(&random, 1e3, 1e5);
	}
	for (int i = 0; i < LEGO_TABLE_ENTRIES; i++)
		logarithms->values[i] = (float) random_between(&random, -1, -0.1);

	for (int entry = 0; entry < LEGO_TABLE_ENTRIES; entry++)
	{
		float value = logarithms->values[entry];
		Node *weights = tape_constant(tape, CHECKED_QUERIES, LEGO_KEY_FEATURES + 1, NULL);
		double slope = 0;

		logarithms->gradient = TAPE_ARRAY(tape, float, LEGO_TABLE_ENTRIES);
		logarithms->values[entry] = value - NUDGE;

		Node *below = query_with(tape, logarithms, task, typical);

		logarithms->values[entry] = value + NUDGE;

		Node *above = query_with(tape, logarithms, task, typical);

		for (int query = 0; query < CHECKED_QUERIES; query++)
		{
			const float *low = node_row(below, query), *high = node_row(above, query);

			for (int column = 0; column <= LEGO_KEY_FEATURES && moves_smoothly(low, high); column++)
			{
				double size = column == LEGO_KEY_FEATURES ? 1 / typical : !shows_rounding(column);

				node_row(weights, query)[column] = (float) (size * random_normal(&random));
				slope +=
					node_row(weights, query)[column] * (high[column] - low[column]) / (2 * NUDGE);
			}
		}
		logarithms->values[entry] = value;
		tape_backward(
			tape,
			nn_sum(tape, nn_multiply(tape, query_with(tape, logarithms, task, typical), weights)));
		squared_slopes += slope * slope;
		squared_misses += pow(logarithms->gradient[entry] - slope, 2);
		tape_reset(tape);
	}
	CHECK(squared_slopes > LEGO_TABLE_ENTRIES);
	CHECK_NEAR(sqrt(squared_misses / squared_slopes), 0, 0.03);
}

int
main(void)
{
	RUN(shares_are_positive_and_sum_to_the_scale);
	RUN(unsafe_tables_are_refused);
	RUN(removing_rows_restores_the_cells);
	RUN(adding_returns_the_exact_bound_at_any_size);
	RUN(the_scanner_estimates_keys_and_skew);
	RUN(equal_shares_prove_no_cell_unshared);
	RUN(weights_that_overflow_are_an_error);
	RUN(the_tightest_count_is_the_largest_that_is_possible);
	RUN(the_bound_from_digits_holds_for_any_table);
	RUN(the_narrow_table_beats_the_wide_one_from_roomy_to_crowded);
	RUN(the_table_gradient_matches_finite_differences);
	return finish_tests();
}

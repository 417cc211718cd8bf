/* Taking rows out: what is left is true, and a mistaken removal leaves nothing unreadable. */
#include "check.h"
#include "answer/answers.h"
#include "sketch/builder.h"
#include "truth.h"

#define STEPS 12

static const struct
{
	const SketchKind *kind;
	const char *options;
} designs[] = {
	{&cms_kind, "size=16"},	  {&cms_kind, "size=200"},		   {&cms_kind, "size=2kB"},
	{&cms_kind, "size=16kB"}, {&cms_kind, "size=1kB depth=1"}, {&lego_kind, "size=100kB"},
	{&meta_kind, "size=9kB"},
};

typedef struct Trial
{
	Random random;
	size_t key_count;
	int64_t *counts;
	Sketch *empty;
	Sketch *sketch;
} Trial;

static Trial
random_trial(uint64_t round)
{
	static const int lists[] = {0, 1, 8, 64};
	size_t design = round % COUNT_OF(designs);
	Trial trial = {.random = random_seeded(round)};
	int topk = PICK(&trial.random, lists), sample = PICK(&trial.random, lists);
	const char *options = format_text("%s topk=%d sample=%d seed=%d exact=off",
									  designs[design].options, topk, sample, (int) round);

	trial.key_count = (size_t) random_log_between(&trial.random, 2, 400);
	trial.counts = NEW_ARRAY(int64_t, trial.key_count);
	trial.empty = fixture_typed(designs[design].kind, options, round % 3 == 0 ? "y" : "i");
	trial.sketch = fixture_copy(trial.empty);
	describe_case("%s of %zu keys, %s", designs[design].kind->prefix, trial.key_count, options);
	return trial;
}

static void
for_each_trial(uint64_t rounds, void (*test)(Trial *trial))
{
	for (uint64_t round = 0; round < rounds * COUNT_OF(designs); round++)
	{
		Trial trial = random_trial(round);

		test(&trial);
		release_all_memory();
	}
}

static Sketch *
sketch_of(const Trial *trial, const int64_t *counts)
{
	Sketch *sketch = fixture_copy(trial->empty);

	for (size_t key = 0; key < trial->key_count; key++)
		if (counts[key] > 0)
			fixture_add(sketch, key, counts[key]);
	return sketch;
}

/* Weights for a few keys or for all. With `held`, each is all of that key's count or some of it. */
static int64_t *
random_weights(Trial *trial, const int64_t *held)
{
	static const uint64_t one_key_in[] = {1, 1, 2, 30};
	Random *random = &trial->random;
	int64_t *weights = NEW_ARRAY(int64_t, trial->key_count);
	uint64_t rarity = PICK(random, one_key_in), partial = random_below(random, 3);

	for (size_t key = 0; key < trial->key_count; key++)
		if (random_below(random, rarity) == 0)
			weights[key] = held == NULL ? (int64_t) random_log_between(random, 1, 300)
						   : random_below(random, 2) < partial
							   ? (int64_t) random_below(random, (uint64_t) held[key] + 1)
							   : held[key];
	return weights;
}

/* Row by row, or as another sketch, which may come from a table. */
static void
change_by(Trial *trial, const int64_t *weights, bool adding)
{
	uint64_t way = random_below(&trial->random, 3);

	for (size_t key = 0; key < trial->key_count; key++)
	{
		trial->counts[key] += adding ? weights[key] : -weights[key];
		if (way == 0 && weights[key] > 0 && adding)
			fixture_add(trial->sketch, key, weights[key]);
		else if (way == 0 && weights[key] > 0)
			fixture_remove(trial->sketch, key, weights[key]);
	}
	if (way == 0)
		return;

	Sketch *other = sketch_of(trial, weights);

	(adding ? fixture_merge : fixture_subtract)(trial->sketch,
												way == 1 ? other : fixture_reread(other));
}

static void
take_random_step(Trial *trial)
{
	bool adding = trial->sketch->total == 0 || random_below(&trial->random, 2) == 0;

	change_by(trial, random_weights(trial, adding ? NULL : trial->counts), adding);
}

static void
check_same_counters(Sketch *a, Sketch *b)
{
	if (sketch_is_exact(a))
		fixture_expand(a);
	if (sketch_is_exact(b))
		fixture_expand(b);
	counters_flush_pending(b->counters);
	cells_make_dense(fixture_counters(a));
	cells_make_dense(fixture_counters(b));
	for (int row = 0; row < a->shape.depth; row++)
		CHECK(memcmp(a->counters->rows[row].cells, b->counters->rows[row].cells,
					 sizeof(int64_t) * a->counters->rows[row].width) == 0);
}

/* The state goes on as it is, after being stored as a window does, or from the stored value. */
static void
check_history(Trial *trial)
{
	for (int step = 0; step < STEPS; step++)
	{
		uint64_t way = random_below(&trial->random, 4);

		take_random_step(trial);
		if (way == 0)
			trial->sketch = fixture_reread(trial->sketch);
		else if (way == 1)
			check_truth(fixture_reread(trial->sketch), trial->counts, trial->key_count);
	}
	check_truth(fixture_reread(trial->sketch), trial->counts, trial->key_count);
	check_same_counters(fixture_reread(trial->sketch), sketch_of(trial, trial->counts));
	fixture_subtract(trial->sketch, fixture_reread(sketch_of(trial, trial->counts)));
	CHECK(bytes_compare(fixture_store(trial->sketch), fixture_store(trial->empty)) == 0);
}

static void
any_history_leaves_a_true_sketch_and_can_be_undone(void)
{
	for_each_trial(20, check_history);
}

static void
check_inverse(Trial *trial)
{
	change_by(trial, random_weights(trial, NULL), true);

	Sketch *before = fixture_reread(trial->sketch);
	const int64_t *weights = random_weights(trial, NULL);

	change_by(trial, weights, true);
	trial->sketch = fixture_reread(trial->sketch);
	change_by(trial, weights, false);
	CHECK(fixture_equal(trial->sketch, before));
}

static void
subtracting_what_was_added_gives_an_equal_sketch(void)
{
	for_each_trial(20, check_inverse);
}

static void
check_readers(Trial *trial)
{
	for (int step = 0; step < STEPS / 2; step++)
		take_random_step(trial);

	const Sketch *sketch = fixture_reread(trial->sketch);
	size_t keys = trial->key_count;
	size_t proved = check_recovery(sketch, trial->counts, keys, 1, &auto_method);

	check_recovery(sketch, trial->counts, keys, 2, &auto_method);
	if (!fixture_has_whole_counters(sketch))
		return;
	if (sketch->shape.width >= 1024)
		CHECK_EQUAL(proved, keys);

	int64_t distinct = distribution_distinct(distribution_of(sketch));

	CHECK(distinct >= (sketch->total > 0) && distinct <= sketch->total);
}

static void
what_is_left_is_recovered(void)
{
	for_each_trial(8, check_readers);
}

static int refusals, oversights;

static Bytes
stored_without(Trial *trial, const int64_t *weights)
{
	change_by(trial, weights, false);
	return fixture_store(trial->sketch);
}

static void
check_mistake(Trial *trial)
{
	change_by(trial, random_weights(trial, NULL), true);
	trial->sketch = fixture_reread(trial->sketch);

	int64_t *weights = random_weights(trial, trial->counts);
	size_t key = random_below(&trial->random, trial->key_count);
	bool must_notice =
			 sketch_is_exact(trial->sketch) || sample_is_complete(&trial->sketch->counters->sample),
		 refused;
	static Bytes stored; /* not in a register, which a caught failure may reset */

	weights[key] = trial->counts[key] + 1;
	CATCH_FAILURE(refused, stored = stored_without(trial, weights));
	CHECK(refused ? last_failure.fault == FAULT_OVERFLOW : !must_notice);
	refusals += refused;
	oversights += !refused;
	if (refused)
		return;

	Sketch *sketch = fixture_open(stored);

	fixture_merge(sketch, fixture_open(stored));
	CHECK_EQUAL(fixture_reread(sketch)->total, 2 * trial->sketch->total);
}

static void
removing_too_much_is_refused_or_leaves_a_readable_value(void)
{
	for_each_trial(60, check_mistake);
	CHECK(oversights > 0 && refusals > oversights);
}

static void
what_forgets_where_weight_went_refuses(void)
{
	Sketch *sketches[] = {fixture_empty(&tower_kind, NULL), fixture_empty(&flore_kind, NULL),
						  fixture_empty(&flore_kind, "filter=0"),
						  fixture_empty(&cms_kind, "filter=10"),
						  fixture_typed(&lego_kind, "filter=10", "i")};

	for (size_t i = 0; i < COUNT_OF(sketches); i++)
	{
		fixture_add(sketches[i], 1, 5);
		CHECK_FAILS(FAULT_UNSUPPORTED, fixture_remove(sketches[i], 1, 1));
		CHECK_FAILS(FAULT_UNSUPPORTED, fixture_subtract(sketches[i], fixture_copy(sketches[i])));
	}
}

int
main(void)
{
	RUN(any_history_leaves_a_true_sketch_and_can_be_undone);
	RUN(subtracting_what_was_added_gives_an_equal_sketch);
	RUN(what_is_left_is_recovered);
	RUN(removing_too_much_is_refused_or_leaves_a_readable_value);
	RUN(what_forgets_where_weight_went_refuses);
	return finish_tests();
}

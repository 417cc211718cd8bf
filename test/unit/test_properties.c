/* What holds for every type, for any weighted stream, split in any way and merged in any order. */
#include "check.h"
#include "truth.h"

#define ROUNDS 24
#define MOST_PARTS 6

typedef struct Trial
{
	size_t key_count;
	int64_t *counts;
	Sketch *whole;
	Sketch *merged;
} Trial;

static const SketchKind *kind;

/* Small shapes, so that streams fall on both sides of every change of form. */
static const char *
random_options(Random *random)
{
	static const int lists[] = {0, 1, 5, 40}, extra_bytes[] = {200, 1000, 10000};
	int64_t least = kind->column_size(kind->default_depth);
	bool has_filter = kind->options & ACCEPTS(FILTER) && random_below(random, 3) == 0;
	int size = (int) least * (has_filter ? 2 : 1) + PICK(random, extra_bytes);
	int topk = PICK(random, lists), sample = PICK(random, lists);
	const char *options = format_text("size=%d topk=%d sample=%d seed=%d", size, topk, sample,
									  (int) random_below(random, 1000));

	if (random_below(random, 5) > 0)
		options = format_text("%s exact=off", options);
	if (kind->options & ACCEPTS(FILTER))
		options = format_text("%s filter=%d", options, has_filter ? 10 : 0);
	if (kind->can.logs_keys && random_below(random, 3) == 0)
		options = format_text("%s track_keys=off", options);
	return options;
}

static Sketch *
perhaps_stored(Sketch *sketch, Random *random)
{
	return random_below(random, 2) == 0 ? fixture_reread(sketch) : sketch;
}

static Trial
random_trial(uint64_t round)
{
	Random random = random_seeded(round * 8 + kind->id);
	const char *options = random_options(&random), *key_type = round % 4 == 0 ? "y" : "i";
	size_t keys = (size_t) random_log_between(&random, 2, round % 4 == 1 ? 6 : 500);
	size_t count = 1 + random_below(&random, MOST_PARTS);
	double heaviest = round % 3 == 0 ? 1e9 : 20;
	Trial trial = {keys, NEW_ARRAY(int64_t, keys), fixture_typed(kind, options, key_type), NULL};
	Sketch *parts[MOST_PARTS] = {0};

	describe_case("round %d: %zu keys in %zu parts, %s", (int) round, keys, count, options);
	for (size_t i = 0; i < count; i++)
		parts[i] = fixture_copy(trial.whole);
	for (size_t row = 0; row < 3 * keys; row++)
	{
		size_t key = (size_t) random_log_between(&random, 1, (double) keys + 1) - 1;
		int64_t weight = (int64_t) random_log_between(&random, 1, heaviest);

		trial.counts[key] += weight;
		fixture_add(trial.whole, key, weight);
		fixture_add(parts[random_below(&random, count)], key, weight);
	}
	for (; count > 1; count--)
	{
		Sketch **target = &parts[random_below(&random, count - 1)];

		*target = perhaps_stored(*target, &random);
		fixture_merge(*target, perhaps_stored(parts[count - 1], &random));
	}
	trial.merged = parts[0];
	return trial;
}

/* Returns how many counts were proved. */
static size_t
check_stored(const Trial *trial, Sketch *built, uint64_t round)
{
	Bytes stored = fixture_store(built);
	Sketch *sketch = fixture_open(stored);
	const Method *method = method_at(round % 9);

	check_truth(sketch, trial->counts, trial->key_count);
	CHECK_EQUAL(bytes_compare(fixture_store(sketch), stored), 0);
	if (!method->applies_to(kind) || method == &ratio_method || method == &flore_method)
		method = &auto_method;
	return check_recovery(sketch, trial->counts, trial->key_count, 1 + round % 2, method);
}

static void
properties_hold(void)
{
	size_t proved = 0, with_counters = 0;

	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Trial trial = random_trial(round);

		CHECK(fixture_equal(trial.merged, trial.whole));
		proved += check_stored(&trial, trial.whole, round);
		proved += check_stored(&trial, trial.merged, round + 1);
		with_counters += !sketch_is_exact(fixture_reread(trial.whole));
		release_all_memory();
	}
	CHECK(proved > 0 && with_counters > ROUNDS / 3 && with_counters < ROUNDS);
}

int
main(void)
{
	for (uint8_t id = 1; (kind = kind_by_id(id)) != NULL; id++)
		run_test(kind->type_name, properties_hold);
	return finish_tests();
}

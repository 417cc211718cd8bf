/* The method `ratio` with each built-in model, and the laws that its tasks are drawn from. */
#include <stdlib.h>

#include "check.h"
#include "models.h"
#include "decode/point/bayes.h"
#include "models/ratio/method.h"
#include "models/ratio/paper/networks.h"
#include "fixture.h"
#include "train/tasks.h"
#include "train/trainer.h"

#define KEYS 3000

static int version;

static Model *
builtin_for(const Sketch *sketch)
{
	return builtin_named(format_text("%s_v%d", sketch->shape.kind->ratio_model, version));
}

static Sketch *
sketch_of(const SketchKind *kind, const char *options, const int64_t *counts, int64_t factor)
{
	Sketch *sketch = fixture_empty(kind, options);

	fixture_expand(sketch);
	for (uint64_t key = 0; key < KEYS; key++)
		fixture_add(sketch, key, counts[key] * factor);
	return sketch;
}

static int64_t *
answers_of(const Sketch *sketch)
{
	Estimator *estimator =
		ratio_method.prepare(view_of(fixture_counters(sketch)), builtin_for(sketch));
	Fingerprint *keys = NEW_ARRAY(Fingerprint, KEYS);
	uint64_t *ids = NEW_ARRAY(uint64_t, KEYS);
	int64_t *answers = NEW_ARRAY(int64_t, KEYS);

	for (uint64_t key = 0; key < KEYS; key++)
		keys[key] = fixture_fingerprint(sketch, ids[key] = key);
	estimate_all(estimator, keys, ids, KEYS, answers);
	for (size_t key = 0; key < KEYS; key += 7)
		CHECK_EQUAL(estimate_one(estimator, keys[key], &ids[key]), answers[key]);
	return answers;
}

static double
error_against_min(const Sketch *sketch, const int64_t *counts)
{
	const int64_t *answers = answers_of(sketch);
	double error = 0, min_error = 0;

	for (uint64_t key = 0; key < KEYS; key++)
	{
		int64_t bound = fixture_bound(sketch, fixture_fingerprint(sketch, key));

		CHECK(answers[key] >= 1 && answers[key] <= bound);
		error += (double) llabs(answers[key] - counts[key]);
		min_error += (double) (bound - counts[key]);
	}
	return error == min_error ? 1 : error / min_error;
}

static int64_t *
skewed_counts(void)
{
	int64_t *counts = zipf_counts(KEYS, 0.9);
	Random random = random_seeded(3);

	for (size_t left = KEYS; left > 1; left--)
	{
		size_t other = random_below(&random, left);
		int64_t moved = counts[other];

		counts[other] = counts[left - 1];
		counts[left - 1] = moved;
	}
	return counts;
}

static void
one_model_serves_every_depth(void)
{
	const int64_t *counts = skewed_counts();

	for (int depth = 1; depth <= MAX_DEPTH; depth += depth < 8 ? 1 : 12)
	{
		const char *options = format_text("size=3000, topk=0, depth=%d", depth);

		describe_case("%s", options);
		CHECK(error_against_min(sketch_of(&cms_kind, options, counts, 1), counts) < 0.2);
	}
}

static void
it_does_not_lose_to_min_at_any_size(void)
{
	const int64_t *counts = skewed_counts();

	for (int kind = 0; kind < FIXTURE_KINDS; kind++)
		for (int size = 20; size <= 64 * KEYS; size *= 2)
		{
			const char *options = format_text("size=%d, topk=0", size);

			describe_case("%s with %s", fixture_kinds[kind]->prefix, options);
			CHECK(error_against_min(sketch_of(fixture_kinds[kind], options, counts, 1), counts) <=
				  1.05);
		}
}

static void
answers_scale_with_the_weights(void)
{
	const int64_t *counts = skewed_counts(), factor = INT64_C(100000000000000);
	const int64_t *plain = answers_of(sketch_of(&cms_kind, "size=3000, topk=0", counts, 1));
	const int64_t *scaled = answers_of(sketch_of(&cms_kind, "size=3000, topk=0", counts, factor));
	size_t different = 0;

	/* Rounding to a float may tip an answer that lies halfway. */
	for (size_t key = 0; key < KEYS; key++)
		different += scaled[key] != plain[key] * factor;
	CHECK(different <= KEYS / 1000);
}

static void
a_giant_keeps_its_last_digits(void)
{
	int64_t *counts = skewed_counts();

	counts[0] = INT64_MAX - 1000000;
	CHECK(llabs(answers_of(sketch_of(&cms_kind, "size=3000, topk=0", counts, 1))[0] - counts[0]) <
		  200);
}

static void
a_survey_finds_the_quantiles(void)
{
	for (uint32_t width = 1; width < 200; width += 1 + width / 4)
	{
		Sketch *sketch = fixture_empty(&cms_kind, format_text("depth=1, size=%u", 4 * width));
		Survey survey;

		fixture_expand(sketch);
		for (uint32_t column = 0; column < width; column++)
			((int64_t *) sketch->counters->rows[0].cells)[column] = 1 + column * 211 % width;
		ratio_survey(view_of(fixture_counters(sketch)), &survey);
		describe_case("width %u", width);
		for (uint32_t i = 0; i < RATIO_QUANTILES; i++)
			CHECK_EQUAL(survey.spreads[RATIO_TOWER_ARRAYS - 1].quantiles[i],
						1 + width * (2 * i + 1) / (2 * RATIO_QUANTILES));
	}
}

static void
an_unusable_model_is_an_error(void)
{
	const Sketch *sketch = sketch_of(&cms_kind, "size=3000", skewed_counts(), 1);
	Model *model = builtin_for(sketch);

	for (int i = 0; i < model->tensor_count; i++)
		tensor_fill(&model->tensors[i], 3e38F);

	Estimator *estimator = ratio_method.prepare(view_of(fixture_counters(sketch)), model);

	CHECK_FAILS(FAULT_DAMAGED_VALUE,
				estimate_one(estimator, fixture_fingerprint(sketch, 1), &(uint64_t){1}));
	CHECK_CONTAINS(last_failure.message, model->name);
	model_set_tensor(model, version == 1 ? "local.0.weights" : "neighbours.1.weights", 3, 3);
	CHECK_FAILS(FAULT_DAMAGED_VALUE,
				ratio_method.prepare(view_of(fixture_counters(sketch)), model));
}

/* The error over that of `bayes`, where key i has the id first + i x step. */
static double
error_against_bayes(const char *key_type, uint64_t first, uint64_t step, bool shuffled)
{
	const size_t keys = 20000;
	Sketch *sketch = fixture_typed(&cms_kind, "size=20000, exact=off", key_type);
	int64_t *counts = NEW_ARRAY(int64_t, keys);
	Random random = random_seeded(5);
	double errors[2] = {0};

	for (size_t key = 0; key < keys; key++)
	{
		double rank = (double) (shuffled ? random_below(&random, keys) : key) + 20;

		counts[key] = 1 + (int64_t) (1e5 / rank * exp(random_normal(&random)));
		fixture_add(sketch, first + key * step, counts[key]);
	}

	const View *view = view_of(fixture_counters(fixture_reread(sketch)));
	Estimator *estimators[] = {ratio_method.prepare(view, builtin_for(sketch)),
							   bayes_method.prepare(view, NULL)};

	for (size_t key = 0; key < keys; key++)
		for (int i = 0; i < 2; i++)
			errors[i] += (double) llabs(
				estimate_one(estimators[i], fixture_fingerprint(sketch, first + key * step),
							 &(uint64_t){first + key * step}) -
				counts[key]);
	return errors[0] / errors[1];
}

static void
serial_ids_help_wherever_they_start(void)
{
	const int64_t firsts[] = {1, -10000, 5000000000000, INT64_MAX - 10000};

	for (size_t i = 0; i < COUNT_OF(firsts); i++)
		for (int64_t step = -1; step <= 1; step += 2)
		{
			describe_case("from %lld by %d", (long long) firsts[i], (int) step);
			CHECK(error_against_bayes("i", (uint64_t) firsts[i], (uint64_t) step, false) < 0.85);
		}
}

static void
ids_that_mean_nothing_do_no_harm(void)
{
	const uint64_t steps[] = {1, 2, 10, 1000, 0x9E3779B97F4A7C15};

	for (size_t i = 0; i < COUNT_OF(steps); i++)
	{
		describe_case("step %zu", i);
		CHECK(error_against_bayes("i", 1, steps[i], true) < 1.03);
	}
	CHECK_NEAR(error_against_bayes("y", 0, 1, false), 1, 0);
}

static void
answers_do_not_depend_on_what_was_asked_before(void)
{
	const Sketch *sketch = sketch_of(&cms_kind, "size=3000", zipf_counts(KEYS, 0.9), 1);
	const int64_t *upwards = answers_of(sketch);
	Estimator *estimator =
		ratio_method.prepare(view_of(fixture_counters(sketch)), builtin_for(sketch));

	for (uint64_t key = KEYS; key-- > 0;)
		CHECK_EQUAL(estimate_one(estimator, fixture_fingerprint(sketch, key), &key), upwards[key]);
}

static void
a_sampled_key_is_answered_from_its_hash_alone(void)
{
	Sketch *sketch = sketch_of(&cms_kind, "size=3000", zipf_counts(KEYS, 0.9), 1);
	const int64_t *answers = answers_of(fixture_reread(sketch));
	const View *view = view_of(fixture_counters(fixture_reread(sketch)));
	Estimator *estimator = ratio_method.prepare(view, builtin_for(sketch));
	uint32_t sampled = 0;

	for (uint64_t key = 0; key < KEYS; key++)
	{
		Fingerprint half = {.hash = fixture_fingerprint(sketch, key).hash};

		if (half.hash > view->sample.limit)
			continue;
		CHECK_EQUAL(estimator->estimate(estimator, half), answers[key]);
		sampled++;
	}
	CHECK_EQUAL(sampled, view->shape.sample);
}

static void
laws_give_counts_within_their_limits(void)
{
	const int64_t real[] = {5, 5, 5, INT64_MAX};
	CountLaw resampled = law_of_counts(real, COUNT_OF(real));
	Random random = random_seeded(1);
	int ones = 0, large = 0, fives = 0;

	for (int i = 0; i < 20000; i++)
	{
		CountLaw law = law_synthetic(&random);
		int64_t count, real_count;

		law_draw_many(&law, &random, &count, 1);
		law_draw_many(&resampled, &random, &real_count, 1);
		CHECK(count >= 1 && count <= MAX_TASK_COUNT);
		CHECK(real_count == 5 || real_count == MAX_TASK_COUNT);
		ones += count == 1;
		large += count > 1000;
		fives += real_count == 5;
	}
	CHECK(ones > 2000 && large > 2000);
	CHECK_NEAR(fives, 15000, 300);
}

int
main(void)
{
	for (int tried = 1; tried <= 2; tried++)
	{
		version = tried;
		RUN(one_model_serves_every_depth);
		RUN(it_does_not_lose_to_min_at_any_size);
		RUN(answers_scale_with_the_weights);
		RUN(a_giant_keeps_its_last_digits);
		RUN(an_unusable_model_is_an_error);
	}
	RUN(a_survey_finds_the_quantiles);
	RUN(serial_ids_help_wherever_they_start);
	RUN(ids_that_mean_nothing_do_no_harm);
	RUN(answers_do_not_depend_on_what_was_asked_before);
	RUN(a_sampled_key_is_answered_from_its_hash_alone);
	RUN(laws_give_counts_within_their_limits);
	return finish_tests();
}

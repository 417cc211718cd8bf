/*
 * A key's cohort follows a score: its count, on a scale near the logarithm, plus noise. The more
 * noise, the less the ids mean, down to nothing at all. The counts themselves stay as they were
 * drawn, so this serves a user's counts too. The noise in a counter depends on the load alone, so
 * what is learnt on a narrow sketch holds at any width.
 */
#include "models/ratio/task.h"

#include "models/ratio/segments.h"
#include "util/select.h"

#define KEYS COHORT_TASK_KEYS
#define NO_TREND_CHANCE 0.25
#define GIANT_CHANCE 0.3
#define SCORE_SAMPLE 512
#define SCORE_LIMIT 0x1p9F

/* The share of the keys that lies above each cohort. Heavy keys gather in short runs. */
static const double shares_above[COHORTS - 1] = {0.86, 0.68, 0.48, 0.3, 0.16, 0.07, 0.025};

/* Near enough to a normal deviate, and far cheaper. */
static float
jitter(uint64_t bits)
{
	uint64_t sum = (bits & 0xFFFF) + (bits >> 16 & 0xFFFF) + (bits >> 32 & 0xFFFF);

	return ((float) sum - 0x18000) * 0x1p-15F;
}

/* In some streams only the heavy keys gather, and in some a share of the keys lie anywhere. */
static void
score_keys(const int64_t *counts, float *scores, Random *random)
{
	float median = (float) counts_median(counts, KEYS), sum = 0, squares = 0;
	float bend = (float) random_between(random, -0.1, 0.5);
	float strength = (float) random_log_between(random, 0.2, 4);
	double strays = GREATER(random_between(random, -0.6, 0.6), 0);

	for (size_t i = 0; i < KEYS; i++)
	{
		float size = CLAMP(logf((float) counts[i] / median), -4, 4);

		scores[i] = size + bend * size * GREATER(size, 0);
		sum += scores[i] / KEYS;
		squares += scores[i] * scores[i] / KEYS;
	}
	strength = random_share(random) < NO_TREND_CHANCE
				   ? 0
				   : strength / sqrtf(GREATER(squares - sum * sum, 1e-3F));

	float first = scores[0];

	for (size_t i = 0; i < KEYS; i++)
	{
		uint64_t bits = random_bits(random);
		/* A stray takes the next key's score. */
		float score = (double) (bits >> 48) >= strays * 0x1p16 ? scores[i]
					  : i + 1 < KEYS						   ? scores[i + 1]
															   : first;

		scores[i] = CLAMP(strength * (score - sum) + jitter(bits), -SCORE_LIMIT, SCORE_LIMIT);
	}
}

static void
sort_into_cohorts(CohortTask *task, const int64_t *counts, const float *scores)
{
	uint64_t sample[SCORE_SAMPLE];
	uint8_t cohorts[KEYS] = {0};
	size_t next[COHORTS];

	/* Selection takes whole numbers. */
	for (size_t i = 0; i < SCORE_SAMPLE; i++)
		sample[i] = (uint64_t) (0x1p10F * (scores[i] + SCORE_LIMIT));
	for (int cohort = 0; cohort < COHORTS - 1; cohort++)
	{
		size_t rank = (size_t) ((1 - shares_above[cohort]) * SCORE_SAMPLE);
		float cut = (float) select_rank(sample, SCORE_SAMPLE, rank) * 0x1p-10F - SCORE_LIMIT;

		for (size_t i = 0; i < KEYS; i++)
			cohorts[i] += scores[i] > cut;
	}
	memset(task->starts, 0, sizeof(task->starts));
	for (size_t i = 0; i < KEYS; i++)
		task->starts[cohorts[i] + 1]++;
	for (int cohort = 0; cohort < COHORTS; cohort++)
	{
		next[cohort] = task->starts[cohort];
		task->starts[cohort + 1] += task->starts[cohort];
	}
	for (size_t i = 0; i < KEYS; i++)
		task->counts[next[cohorts[i]]++] = counts[i];
	INVARIANT(task->starts[COHORTS] == KEYS);
}

/* Real streams mostly count events, with a long tail above a least count of 1. */
static CountLaw
random_law(Random *random)
{
	return random_share(random) < 0.3 ? law_of_events(random) : law_synthetic(random);
}

/* The keys for each column are mostly where a prior matters, and at times far to either side. */
static Shape
random_shape(const SketchKind *kind, Random *random)
{
	double load = random_share(random) < 0.8 ? random_log_between(random, 2, 80)
											 : random_log_between(random, 0.7, 250);
	Shape shape = {.kind = kind, .width = (uint32_t) (KEYS / load), .depth = kind->default_depth};

	shape.seed = random_bits(random);
	if (!kind->can.saturates && random_share(random) < 0.5)
		shape.depth = 1 + (int) random_below(random, 8);
	return shape;
}

void
cohort_task_draw(CohortTask *task, const SketchKind *kind, const CountLaw *real, Random *random)
{
	CountLaw law = real != NULL ? *real : random_law(random);
	Shape shape = random_shape(kind, random);
	int64_t *counts = NEW_ARRAY(int64_t, KEYS);
	float *scores = NEW_ARRAY(float, KEYS);

	law_draw_many(&law, random, counts, KEYS);
	if (real == NULL)
		counts_add_giants(counts, KEYS, GIANT_CHANCE, random);
	score_keys(counts, scores, random);
	sort_into_cohorts(task, counts, scores);
	pool_free(counts);
	pool_free(scores);

	if (task->counters != NULL)
		counters_free(task->counters);
	task->counters = counters_create(&shape, "i", FOR_ANY_NUMBER_OF_KEYS, pool_current());
	for (size_t i = 0; i < KEYS; i++)
	{
		uint8_t key[sizeof(uint64_t)];

		store_u64(key, i);
		task->keys[i] = fingerprint_of_id(i, shape.seed);
		counters_add(task->counters, task->keys[i], (Bytes){key, sizeof(key)}, task->counts[i]);
	}
}

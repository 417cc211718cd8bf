/*
 * A task is a narrow sketch at a random depth and load, filled by the code that fills real ones.
 * The noise in a counter depends on the load alone, so what is learnt here holds at any width.
 */
#include "models/ratio/paper/tasks.h"

#include "models/ratio/paper/features.h"
#include "types/cms.h"
#include "counters/heavy.h"

#define GIANT_CHANCE 0.4

static int
random_depth(Random *random)
{
	double choice = random_share(random);

	if (choice < 0.25)
		return cms_kind.default_depth;
	if (choice < 0.92)
		return 2 + (int) random_below(random, 7);
	return choice < 0.95 ? 1 : 9 + (int) random_below(random, MAX_DEPTH - 8);
}

/* Keys for each column: mostly where a correction pays, and at times far to either side. */
static double
random_load(Random *random, bool tower)
{
	double load = random_share(random) < 0.75 ? random_log_between(random, 0.7, 80)
											  : random_log_between(random, 0.2, 500);

	return tower ? 1.5 * load : load;
}

static void
draw_counts(RatioTask *task, const CountLaw *real, bool tower, Random *random)
{
	bool synthetic = real == NULL;
	CountLaw law = synthetic ? law_synthetic(random) : *real;

	law_draw_many(&law, random, task->counts, task->key_count);
	if (synthetic)
		counts_add_giants(task->counts, task->key_count, GIANT_CHANCE, random);

	/* A common factor changes nothing for a Count-Min, but it saturates a tower's low arrays. */
	task->factor = 1;
	if (synthetic && tower && random_share(random) < 0.3)
		task->factor = (int64_t) random_log_between(random, 2, 1e5);

	int64_t most = MAX_TASK_COUNT / task->factor;

	for (size_t i = 0; i < task->key_count; i++)
		task->counts[i] = LESSER(task->counts[i], most);
}

/*
 * Row by row, a key is listed only once its bound has passed the others', and may earn next to
 * nothing after that. A few passes are too coarse to show this, so some earnings are taken back.
 */
static void
delay_listings(const RatioTask *task, Random *random)
{
	int64_t least_listed = task->counters->admission - heavy_typical_noise(task->counters);
	double chance = random_share(random);

	FOR_EACH_ENTRY (entry, &task->counters->listed)
	{
		double missed = (double) GREATER(least_listed, 0) * random_between(random, 0.5, 2);
		int64_t earned =
			(int64_t) ((double) task->counts[entry->fingerprint.check] - missed) / task->factor;
		int64_t count = CLAMP(earned * task->factor, task->factor, entry->count);

		if (random_share(random) > chance)
			continue;
		entry->slack += entry->count - count;
		entry->count = count;
	}
}

/* Queries read stored sketches, which keep only the best of the list. */
static void
trim_list(Counters *counters)
{
	uint32_t count;
	HeavyKey *ranked = heavy_ranked(counters, &count);
	bool *keep = NEW_ARRAY(bool, counters->listed.count);

	for (uint32_t i = 0; i < count; i++)
		keep[key_table_find(&counters->listed, ranked[i].fingerprint) - counters->listed.entries -
			 1] = true;
	key_table_retain(&counters->listed, keep);
	pool_free(keep);
	pool_free(ranked);
}

/* Who gets listed depends on how rows arrive: each key all at once, or spread over the stream. */
static void
fill_counters(RatioTask *task, const Shape *shape, Random *random)
{
	int shift = shape->topk > 0 ? (int) random_below(random, 4) : 0;
	int64_t passes = INT64_C(1) << shift;

	if (task->counters != NULL)
		counters_free(task->counters);
	task->counters = counters_create(shape, "", FOR_ANY_NUMBER_OF_KEYS, pool_current());
	for (size_t i = 0; i < task->key_count; i++)
		task->keys[i] = (Fingerprint){random_bits(random), i};
	for (int64_t pass = 0; pass < passes; pass++)
		for (size_t i = 0; i < task->key_count; i++)
		{
			int64_t part = (task->counts[i] + ((pass + (int64_t) i) & (passes - 1))) >> shift;

			if (part > 0)
				counters_add(task->counters, task->keys[i], (Bytes){0}, part * task->factor);
		}
	for (size_t i = 0; i < task->key_count; i++)
		task->counts[i] *= task->factor;
	if (passes > 1)
		delay_listings(task, random);
	if (shape->topk > 0)
		trim_list(task->counters);
}

void
ratio_task_draw(RatioTask *task, const TrainRequest *request, bool synthetic, Random *random)
{
	bool tower = strcmp(request->trainer->kind, tower_kind.ratio_model) == 0;
	CountLaw real = law_of_counts(request->counts, request->count_count);
	double load = random_load(random, tower);
	double width = random_share(random) < 0.06
					   ? random_log_between(random, 1, 128)
					   : GREATER(random_between(random, 128, 256), 400 / load);
	Shape shape = {.kind = tower ? &tower_kind : &cms_kind,
				   .width = (uint32_t) LESSER(width, RATIO_TASK_KEYS / load),
				   .depth = tower ? RATIO_TOWER_ARRAYS : random_depth(random)};

	task->key_count = (size_t) CLAMP(load * shape.width, 2, RATIO_TASK_KEYS);
	if (random_share(random) < 0.6)
		shape.topk =
			(uint32_t) ceil((double) task->key_count * random_log_between(random, 3e-4, 0.1));
	draw_counts(task, synthetic ? NULL : &real, tower, random);
	fill_counters(task, &shape, random);
}

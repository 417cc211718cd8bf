/*
 * Drawing and storing Lego Sketch's tasks. A brick's errors depend on its keys for each column and
 * not on its width, so a narrow one teaches the same as a whole one at a fraction of the cost.
 *
 * The paper's tasks are Zipf with every key queried. These have counts from many laws, and query
 * only some of the keys that the rule leaves open. Their skew is the standard deviation of the
 * counts' logarithms, which is Zipf's exponent and which every stream has.
 */
#include "models/lego/task.h"

#include "models/lego/digits.h"

#define USUAL_KEYS 2000
#define LEAST_COLUMNS 256
#define ZIPF_SHARE 0.3
#define GIANT_CHANCE 0.3
/* So that no cell overflows, even with every key in it. */
#define MOST_COUNT (INT64_MAX / LEGO_SCALE / LEGO_TASK_KEYS)

/* Keys for each column: mostly the paper's range, and at times far to either side. */
static double
random_load(Random *random)
{
	return random_share(random) < 0.75 ? random_log_between(random, 0.6, 16)
									   : random_log_between(random, 0.1, 400);
}

/* The paper trains on Zipf's law alone. Here it has a share. */
static CountLaw
random_law(Random *random)
{
	return random_share(random) < ZIPF_SHARE ? law_of_events(random) : law_synthetic(random);
}

/* Under Zipf's law the deviation of the counts' logarithms is the skew, and any law has one. */
static float
skew_of(const LegoTask *task)
{
	size_t count = LESSER(task->key_count, USUAL_KEYS);
	double sum = 0, squares = 0;

	for (size_t key = 0; key < count; key++)
	{
		double logarithm = logf((float) task->counts[key]);

		sum += logarithm / (double) count;
		squares += logarithm * logarithm / (double) count;
	}
	return (float) sqrt(GREATER(squares - sum * sum, 0));
}

void
lego_task_draw(LegoTask *task, const CountLaw *real, Random *random)
{
	CountLaw law = real != NULL ? *real : random_law(random);
	double load = random_load(random);
	double wanted = CLAMP(USUAL_KEYS / load, LEAST_COLUMNS, LEGO_TASK_COLUMNS);
	uint32_t columns = (uint32_t) LESSER(wanted, LEGO_TASK_KEYS / load);

	task->brick =
		(Brick){.cells = task->cells, .row_stride = columns, .columns = columns, .unit = 1};
	task->key_count = (size_t) (load * columns);
	law_draw_many(&law, random, task->counts, task->key_count);
	if (real == NULL)
		counts_add_giants(task->counts, task->key_count, GIANT_CHANCE, random);
	counts_to_units(task->counts, task->key_count, MOST_COUNT);
	for (size_t key = 0; key < task->key_count; key++)
		task->hashes[key] = random_bits(random);
	task->median_count = counts_median(task->counts, task->key_count);
	task->traits[LEGO_LOG_LOAD] = (float) log(load);
	task->traits[LEGO_SKEW] = skew_of(task);
}

static void
pick_queries(LegoTask *task)
{
	size_t key = 0;

	for (task->query_count = 0; key < task->reading_count && task->query_count < LEGO_TASK_QUERIES;
		 key++)
		if (!task->readings[key].settled)
			task->queries[task->query_count++] = key;
	task->query_weight = (double) task->reading_count / (double) key;
}

void
lego_task_store(LegoTask *task, const uint8_t *table, bool has_digits)
{
	lego_brick_set_table(&task->brick, table, has_digits);
	task->reading_count = LESSER(task->key_count, LEGO_TASK_READINGS);
	memset(task->cells, 0, LEGO_ROWS * task->brick.row_stride * sizeof(int64_t));
	for (size_t key = 0; key < task->key_count; key++)
	{
		int64_t shares[LEGO_ROWS];

		lego_embed(table, task->hashes[key], shares);
#pragma GCC unroll 5
		for (int row = 0; row < LEGO_ROWS; row++)
			task->cells[lego_task_cell(task, key, row)] += task->counts[key] * shares[row];
	}
	for (size_t key = 0; key < task->reading_count; key++)
		lego_brick_read(&task->brick, task->hashes[key], &task->readings[key]);
	lego_scan(&task->brick, &task->scan);
	pick_queries(task);
}

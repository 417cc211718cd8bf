/* A task of Lego Sketch's meta-training: one narrow brick, and the stream that fills it. */
#ifndef SKETCHFREQ_LEGO_TASK_H
#define SKETCHFREQ_LEGO_TASK_H

#include "models/lego/networks.h"
#include "train/tasks.h"

#define LEGO_TASK_KEYS 16384
#define LEGO_TASK_COLUMNS 2048
#define LEGO_TASK_READINGS 1024
#define LEGO_TASK_QUERIES 160

typedef struct LegoTask
{
	size_t key_count;
	uint64_t hashes[LEGO_TASK_KEYS];
	int64_t counts[LEGO_TASK_KEYS];
	int64_t median_count;
	float traits[LEGO_TRAITS];

	Brick brick;
	int64_t cells[LEGO_ROWS * LEGO_TASK_COLUMNS];
	size_t reading_count; /* the first keys, which stand for all */
	KeyReading readings[LEGO_TASK_READINGS];
	BrickScan scan;

	/* The first keys that the rule leaves open, and how many keys each one stands for. */
	int query_count;
	size_t queries[LEGO_TASK_QUERIES];
	double query_weight;
} LegoTask;

/* Draws the load and the keys, with counts from `real`, or from a synthetic law if that is NULL. */
void lego_task_draw(LegoTask *task, const CountLaw *real, Random *random);
/* Stores the keys in the brick, reads some back, and picks the queries. */
void lego_task_store(LegoTask *task, const uint8_t *table, bool has_digits);

/* A key's cell in `cells`. */
static ALWAYS_INLINE size_t
lego_task_cell(const LegoTask *task, size_t key, int row)
{
	return (size_t) row * task->brick.row_stride +
		   column_of(task->hashes[key], row, task->brick.columns);
}

#endif

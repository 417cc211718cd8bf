/* RatioSketch's training tasks: small sketches whose true counts are known. */
#ifndef SKETCHFREQ_RATIO_PAPER_TASKS_H
#define SKETCHFREQ_RATIO_PAPER_TASKS_H

#include "train/tasks.h"
#include "train/trainer.h"
#include "counters/light.h"

#define RATIO_TASK_KEYS 16384

/* Starts zeroed. */
typedef struct RatioTask
{
	Counters *counters;
	size_t key_count;
	Fingerprint keys[RATIO_TASK_KEYS]; /* a key's check is its index */
	int64_t counts[RATIO_TASK_KEYS];
	int64_t factor; /* of every weight; fill_sketch() multiplies the counts by it */
} RatioTask;

/* Replaces the task with a new one, on a synthetic law or else on the request's counts. */
void ratio_task_draw(RatioTask *task, const TrainRequest *request, bool synthetic, Random *random);

#endif

/* A training task: a small sketch whose keys fall into cohorts, as runs of ids do. */
#ifndef SKETCHFREQ_RATIO_TASK_H
#define SKETCHFREQ_RATIO_TASK_H

#include "counters/light.h"
#include "train/tasks.h"

#define COHORT_TASK_KEYS 8192
#define COHORTS 8

/* Starts zeroed. Key i has the id i. */
typedef struct CohortTask
{
	Counters *counters;
	int64_t counts[COHORT_TASK_KEYS]; /* cohort by cohort, the lightest cohort first */
	size_t starts[COHORTS + 1];
	Fingerprint keys[COHORT_TASK_KEYS];
} CohortTask;

/* Replaces the task with a new one. The counts are from `real`, or from a synthetic law if NULL. */
void cohort_task_draw(CohortTask *task, const SketchKind *kind, const CountLaw *real,
					  Random *random);

#endif

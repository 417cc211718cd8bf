/* A list of keys to be counted in counters, and one method's go at it. */
#ifndef SKETCHFREQ_ANSWER_TASK_H
#define SKETCHFREQ_ANSWER_TASK_H

#include "answer/frequency.h"
#include "decode/recover/joint.h"

#define MOST_ATTEMPTS 8

typedef struct Attempt
{
	const Method *method;
	const int64_t *counts;
} Attempt;

typedef struct Task
{
	Counters *counters;
	const View *view;
	const Model *model;
	size_t asked; /* the caller's keys come first */
	size_t count; /* then the named keys that the caller left out */
	const Fingerprint *keys;
	const uint64_t *ids; /* the caller's keys as integers, or NULL */
	Outcome outcome;	 /* of the latest method that proves */
	Outcome latest;		 /* of the latest that takes all the keys at once */
	Attempt attempts[MOST_ATTEMPTS];
	int attempt_count;
} Task;

/* The keys must be distinct. */
Task task_start(Counters *counters, const Fingerprint *asked, size_t count, const Model *model);
/* How the keys compare with the view's sample. */
Coverage task_coverage(const Task *task);
/* A count for each of the task's keys. */
int64_t *task_decode(Task *task, const Method *method);
/* The method by which task_decode() gave these counts. */
const Method *task_method_of(const Task *task, const int64_t *counts);

/* answer/best.c: what `auto` does. The upper bounds, unless another method shows itself better. */
int64_t *decode_by_best(Task *task);

#endif

/*
 * Verified counts need no choice. Otherwise the methods compete on the keys whose counts the sample
 * knows, each without being told those counts. Where the list has too few such keys, a model is
 * taken only if the counters as a whole bear it out.
 */
#include "answer/task.h"

#include <math.h>

#include "answer/answers.h"
#include "decode/point/minimum.h"
#include "decode/recover/em.h"
#include "counters/heavy.h"
#include "counters/light.h"

/* With less of the sketch's keys than this in the list, one-key methods do better. */
#define LEAST_JOINT_COVERAGE 0.5

/* Fewer sampled keys than this cannot choose between methods. */
#define LEAST_EVIDENCE 24

/* A model that the counters contradict must win by more than the sample's luck could give it. */
#define UNFORESEEN_MARGIN 0.8

/* Summed over the caller's keys whose counts the sample knows. */
static double
error_on_sample(const Task *task, const int64_t *counts)
{
	double error = 0;
	int64_t known;

	for (size_t i = 0; i < task->asked; i++)
		if (sample_lookup(&task->counters->sample, task->keys[i].hash, &known))
			error += fabs((double) (counts[i] - known));
	return error;
}

static bool
covers_most_keys(const Task *task)
{
	Coverage coverage = task_coverage(task);

	if (coverage.sampled > 0)
		return coverage.found >= LEAST_JOINT_COVERAGE * coverage.sampled;
	if (!counters_are_whole(task->counters))
		return false;

	/* A list this long is worth a try, which costs less than finding out. */
	return (int64_t) task->count >= shape_size(&task->view->shape) / 64 ||
		   (double) task->count >= LEAST_JOINT_COVERAGE * (double) distribution_distinct(
															  distribution_smooth(task->counters));
}

static int64_t *
upper_bounds(Task *task)
{
	int64_t *bounds = task_decode(task, &min_method);

	for (size_t i = 0; i < task->count; i++)
		bounds[i] = whole_count(task->counters, task->keys[i],
								bounds[i] - resident_count(task->counters, task->keys[i].hash));
	return bounds;
}

static int64_t *
better_on_sample(const Task *task, int64_t *holder, int64_t *challenger)
{
	return error_on_sample(task, challenger) < error_on_sample(task, holder) ? challenger : holder;
}

static bool
sample_can_judge(const Task *task)
{
	Coverage own = coverage_of(&task->counters->sample, task->keys, task->asked);

	return own.found + own.absent >= LEAST_EVIDENCE;
}

static int64_t *
best_without_model(Task *task)
{
	const Counters *counters = task->counters;
	const SketchKind *kind = counters->shape.kind;
	const Method *joint_method = belief_method.applies_to(kind) ? &belief_method : &em_method;
	const Method *single_method = method_for_one_key(kind);

	if (!min_method.applies_to(kind))
		return task_decode(task, single_method);

	int64_t *joint = covers_most_keys(task) ? task_decode(task, joint_method) : NULL;

	if (task->outcome == OUTCOME_VERIFIED)
		return joint;

	bool trusts_joint = joint != NULL && joint_method == &belief_method &&
						task->outcome == OUTCOME_UNSOLVED && counters->shape.depth > 1;

	if (!sample_can_judge(task))
		return trusts_joint						   ? joint
			   : heavy_typical_noise(counters) > 0 ? task_decode(task, single_method)
												   : upper_bounds(task);

	int64_t *best = better_on_sample(task, upper_bounds(task), task_decode(task, single_method));

	if (joint == NULL)
		return best;
	return trusts_joint ? better_on_sample(task, joint, best) : better_on_sample(task, best, joint);
}

int64_t *
decode_by_best(Task *task)
{
	const Method *method =
		task->model != NULL ? method_for_model(task->counters->shape.kind, task->model) : NULL;

	if (method == NULL || !(method->needs_key_list || sample_can_judge(task)))
		return best_without_model(task);

	int64_t *learned = task_decode(task, method);
	Outcome outcome = method->needs_key_list ? task->latest : OUTCOME_UNSOLVED;

	if (outcome == OUTCOME_VERIFIED)
	{
		task->outcome = outcome;
		return learned;
	}

	int64_t *best = best_without_model(task);

	if (task->outcome == OUTCOME_VERIFIED)
		return best;
	if (!sample_can_judge(task))
		return outcome == OUTCOME_FORESEEN ? learned : best;

	double margin = outcome == OUTCOME_UNFORESEEN ? UNFORESEEN_MARGIN : 1;

	return error_on_sample(task, learned) < margin * error_on_sample(task, best) ? learned : best;
}

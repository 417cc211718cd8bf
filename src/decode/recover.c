#include "decode/recover.h"

#include <math.h>

#include "core/heavy.h"
#include "decode/distribution.h"
#include "decode/em.h"
#include "decode/joint.h"

/* With less of the sketch's keys than this in the list, one-key methods do better. */
#define LEAST_JOINT_COVERAGE 0.5

/* Fewer sampled keys than this cannot choose between methods. */
#define LEAST_EVIDENCE 24

typedef struct Task
{
	const Sketch *sketch;
	const Model *model;
	size_t asked; /* the caller's keys come first */
	size_t count; /* then the listed keys that the caller left out */
	KeyHash *keys;
	Coverage coverage;
	Outcome outcome;
} Task;

static void
add_listed_keys(Task *task, const KeyHash *asked)
{
	const KeyTable *listed = &task->sketch->listed;
	bool *present = NEW_ARRAY(bool, listed->count + 1);

	task->keys = NEW_ARRAY(KeyHash, task->asked + listed->count);
	for (; task->count < task->asked; task->count++)
	{
		const KeyEntry *entry = key_table_find(listed, asked[task->count]);

		check_interrupts_at(task->count);
		task->keys[task->count] = asked[task->count];
		if (entry != NULL)
			present[entry - listed->entries] = true;
	}
	FOR_EACH_ENTRY (entry, listed)
		if (!present[entry - listed->entries])
			task->keys[task->count++] = entry->hash;
}

static bool
checksum_matches(const Task *task, const int64_t *counts)
{
	const Sketch *sketch = task->sketch;
	int64_t left = sketch->total;
	Checksum checksum = 0;

	for (size_t i = 0; i < task->count; i++)
	{
		if (counts[i] > left)
			return false;
		left -= counts[i];
		checksum += checksum_term(task->keys[i].check, counts[i]);
	}
	return left == 0 && checksum_reduce(checksum) == checksum_reduce(sketch->checksum);
}

static int64_t *
decode_by(Task *task, Method method)
{
	int64_t *counts = NEW_ARRAY(int64_t, task->count);

	if (!method_needs_key_list(method))
	{
		estimate_all(estimator_create(task->sketch, method, task->model), task->keys, task->count,
					 counts);
		return counts;
	}

	const Graph *graph = graph_create(task->sketch, task->keys, (uint32_t) task->count);

	if (method == METHOD_BELIEF)
		task->outcome = solve_jointly(graph, task->coverage, counts);
	else
		em_decode(graph, counts);
	for (size_t i = 0; i < task->count; i++)
		counts[i] *= graph->unit;
	return counts;
}

/* Summed over the caller's keys whose counts the sample knows. */
static double
error_on_sample(const Task *task, const int64_t *counts)
{
	double error = 0;
	int64_t known;

	for (size_t i = 0; i < task->asked; i++)
		if (sample_lookup(&task->sketch->sample, task->keys[i].address, &known))
			error += fabs((double) (counts[i] - known));
	return error;
}

static double
covered_share(const Task *task)
{
	if (task->coverage.sampled > 0)
		return (double) task->coverage.found / task->coverage.sampled;
	if (4 * (int64_t) task->count >= shape_size(&task->sketch->shape) / 64)
		return 1;
	return (double) task->count / (double) distribution_distinct(distribution_smooth(task->sketch));
}

/* The upper bounds, unless another method shows itself better. */
static int64_t *
decode_by_best(Task *task)
{
	const Sketch *sketch = task->sketch;
	int64_t *joint =
		covered_share(task) >= LEAST_JOINT_COVERAGE ? decode_by(task, METHOD_BELIEF) : NULL;

	if (task->outcome == OUTCOME_VERIFIED)
		return joint;

	Coverage own = coverage_of(sketch, task->keys, task->asked);
	bool trusts_joint =
		joint != NULL && task->outcome == OUTCOME_UNSOLVED && sketch->shape.depth > 1;
	int64_t *best = decode_by(task, METHOD_MIN);

	for (size_t i = 0; i < task->count; i++)
	{
		int64_t low = 0;

		heavy_narrow(sketch, task->keys[i], &low, &best[i]);
	}
	if (own.found + own.absent < LEAST_EVIDENCE)
		return trusts_joint						 ? joint
			   : heavy_typical_noise(sketch) > 0 ? decode_by(task, METHOD_BAYES)
												 : best;

	int64_t *single = decode_by(task, METHOD_BAYES);

	if (error_on_sample(task, single) < error_on_sample(task, best))
		best = single;
	if (joint != NULL &&
		(trusts_joint ? error_on_sample(task, joint) <= error_on_sample(task, best)
					  : error_on_sample(task, joint) < error_on_sample(task, best)))
		best = joint;
	return best;
}

/* Whether the sketch knows this one key's count, without any assumption about the list. */
static bool
count_is_known(const Sketch *sketch, KeyHash key, int64_t *count)
{
	int64_t low = 0, high = sketch_upper_bound(sketch, key);

	if (sample_lookup(&sketch->sample, key.address, count))
		return true;
	heavy_narrow(sketch, key, &low, &high);
	*count = low;
	return low == high;
}

static void
explain(const Task *task, Recovery *recovery)
{
	Coverage coverage = task->coverage;

	recovery->remedy =
		"Add the missing keys to the list. It may also hold keys that never occurred.";
	if (coverage.found < coverage.sampled)
		recovery->why_inexact = format_text(
			"Keys are missing from the list: it lacks %u of the %u in the sketch's sample.",
			coverage.sampled - coverage.found, coverage.sampled);
	else if (task->outcome == OUTCOME_LACKS_KEYS)
		recovery->why_inexact = "Keys are missing from the list: its keys cannot account for the "
								"counters.";
	else
	{
		double needed = 16 * width_for_keys((double) task->count, 4);

		recovery->why_inexact =
			format_text("The sketch is too small for these %zu keys, at size=%s.", task->count,
						size_to_text(shape_size(&task->sketch->shape)));
		recovery->remedy = format_text("A cms built with keys=%zu, which takes %.0fkB, recovers "
									   "them whatever their counts.",
									   task->count, ceil(needed / 1024));
	}
}

static void
prove_keys(const Task *task, Method method, Recovery *recovery)
{
	/* A one-key method must answer here as it does in sketch_frequency(). */
	bool may_correct = method == METHOD_AUTO || method_needs_key_list(method), all_exact = true;

	for (size_t i = 0; i < task->asked; i++)
	{
		int64_t known;

		check_interrupts_at(i);
		if (count_is_known(task->sketch, task->keys[i], &known) &&
			(may_correct || recovery->counts[i] == known))
		{
			recovery->counts[i] = known;
			recovery->exact[i] = true;
		}
		all_exact &= recovery->exact[i];
	}
	if (!all_exact && (method == METHOD_AUTO || method == METHOD_BELIEF))
		explain(task, recovery);
}

Recovery
recover(const Sketch *sketch, const KeyHash *keys, size_t count, Method method, const Model *model)
{
	Task task = {.sketch = sketch, .model = model, .asked = count, .outcome = OUTCOME_UNSOLVED};
	Recovery recovery = {.exact = NEW_ARRAY(bool, count)};

	add_listed_keys(&task, keys);
	if (sketch_is_exact(sketch) || count == 0)
		recovery.counts = decode_by(&task, METHOD_MIN);
	else
	{
		task.coverage = coverage_of(sketch, task.keys, task.count);
		recovery.counts = method == METHOD_AUTO ? decode_by_best(&task) : decode_by(&task, method);
	}
	if (sketch_is_exact(sketch) || checksum_matches(&task, recovery.counts))
	{
		memset(recovery.exact, true, count);
		recovery.accounts_for_all = task.count == count;
	}
	else
		prove_keys(&task, method, &recovery);
	return recovery;
}

#include "answer/recover.h"

#include <math.h>

#include "summary/heavy.h"
#include "summary/light.h"
#include "summary/named.h"
#include "decode/statistics/distribution.h"
#include "decode/recover/em.h"
#include "models/flore/decoder.h"
#include "decode/recover/joint.h"

/* With less of the sketch's keys than this in the list, one-key methods do better. */
#define LEAST_JOINT_COVERAGE 0.5

/* Fewer sampled keys than this cannot choose between methods. */
#define LEAST_EVIDENCE 24

typedef struct Task
{
	const Sketch *sketch;
	const Sketch *light;
	const Model *model;
	size_t asked; /* the caller's keys come first */
	size_t count; /* then the named keys that the caller left out */
	const KeyHash *keys;
	Outcome outcome;
} Task;

static void
add_named_keys(Task *task)
{
	const KeyTable *named = sketch_named_keys(task->sketch);
	bool *present = NEW_ARRAY(bool, named->count + 1);
	size_t left_out = named->count;

	for (size_t i = 0; i < task->asked; i++)
	{
		const KeyEntry *entry = key_table_find(named, task->keys[i]);

		check_interrupts_at(i);
		if (entry == NULL)
			continue;
		left_out -= !present[entry - named->entries];
		present[entry - named->entries] = true;
	}
	if (left_out == 0)
		return;

	KeyHash *keys = NEW_ARRAY(KeyHash, task->asked + left_out);

	task->keys = memcpy(keys, task->keys, task->asked * sizeof(KeyHash));
	FOR_EACH_ENTRY (entry, named)
		if (!present[entry - named->entries])
			keys[task->count++] = entry->hash;
}

static Task
start_task(const Sketch *sketch, const KeyHash *asked, size_t count, const Model *model)
{
	Task task = {.sketch = sketch,
				 .light = sketch_light_part(sketch),
				 .model = model,
				 .asked = count,
				 .count = count,
				 .keys = asked,
				 .outcome = OUTCOME_UNSOLVED};

	add_named_keys(&task);
	return task;
}

static Coverage
light_coverage(const Task *task)
{
	return coverage_of(task->light, task->keys, task->count);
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

/* Decodes the light part, among the keys that may have weight there. */
static void
decode_jointly(Task *task, Method method, int64_t *counts)
{
	const Sketch *sketch = task->sketch;
	const KeyHash *keys = task->keys;
	size_t count = task->count;

	if (task->light != sketch)
	{
		KeyHash *light_keys = memcpy(NEW_ARRAY(KeyHash, count), keys, count * sizeof(KeyHash));

		count = sketch_light_keys(sketch, light_keys, count);
		keys = light_keys;
	}

	const Graph *graph = graph_create(task->light, keys, (uint32_t) count);

	if (method == METHOD_BELIEF)
		task->outcome = solve_jointly(graph, coverage_of(task->light, keys, count), counts);
	else if (method == METHOD_FLORE)
		flore_decode(graph, &sketch->shape, task->model, counts);
	else
		em_decode(graph, counts);

	/* From the back, so that each light count is read before its place is taken. */
	for (size_t i = task->count; i-- > 0;)
	{
		int64_t light =
			may_be_light(sketch, task->keys[i].address) ? counts[--count] * graph->unit : 0;

		check_interrupts_at(i);
		counts[i] = task->light != sketch ? whole_count(sketch, task->keys[i], light) : light;
	}
}

static int64_t *
decode_by(Task *task, Method method)
{
	int64_t *counts = NEW_ARRAY(int64_t, task->count);

	if (method_needs_key_list(method) && !sketch_is_exact(task->sketch))
		decode_jointly(task, method, counts);
	else
		estimate_all(estimator_create(task->sketch, method, task->model), task->keys, task->count,
					 counts);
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

static bool
covers_most_keys(const Task *task)
{
	Coverage coverage = light_coverage(task);

	if (coverage.sampled > 0)
		return coverage.found >= LEAST_JOINT_COVERAGE * coverage.sampled;
	if (!sketch_has_whole_counters(task->sketch))
		return false;

	/* A list this long is worth a try, which costs less than finding out. */
	return (int64_t) task->count >= shape_size(&task->light->shape) / 64 ||
		   (double) task->count >= LEAST_JOINT_COVERAGE * (double) distribution_distinct(
															  distribution_smooth(task->sketch));
}

static int64_t *
upper_bounds(Task *task)
{
	int64_t *bounds = decode_by(task, METHOD_MIN);

	for (size_t i = 0; i < task->count; i++)
		bounds[i] = whole_count(task->sketch, task->keys[i],
								bounds[i] - resident_count(task->sketch, task->keys[i].address));
	return bounds;
}

static int64_t *
better_on_sample(const Task *task, int64_t *holder, int64_t *challenger)
{
	return error_on_sample(task, challenger) < error_on_sample(task, holder) ? challenger : holder;
}

/* The upper bounds, unless another method shows itself better. */
static int64_t *
decode_by_best(Task *task)
{
	const Sketch *sketch = task->sketch;
	const SketchKind *kind = sketch->shape.kind;
	Method joint_method = kind_offers(kind, METHOD_BELIEF) ? METHOD_BELIEF : METHOD_EM;
	Method single_method = method_for_one_key(kind);

	if (!kind_offers(kind, METHOD_MIN))
		return decode_by(task, single_method);

	int64_t *joint = covers_most_keys(task) ? decode_by(task, joint_method) : NULL;

	if (task->outcome == OUTCOME_VERIFIED)
		return joint;

	Coverage own = coverage_of(sketch, task->keys, task->asked);
	bool trusts_joint = joint != NULL && joint_method == METHOD_BELIEF &&
						task->outcome == OUTCOME_UNSOLVED && sketch->shape.depth > 1;

	if (own.found + own.absent < LEAST_EVIDENCE)
		return trusts_joint						 ? joint
			   : heavy_typical_noise(sketch) > 0 ? decode_by(task, single_method)
												 : upper_bounds(task);

	int64_t *best = better_on_sample(task, upper_bounds(task), decode_by(task, single_method));

	if (task->model != NULL)
		best = better_on_sample(
			task, best,
			decode_by(task, kind_offers(kind, METHOD_FLORE) ? METHOD_FLORE : METHOD_RATIO));
	if (joint == NULL)
		return best;
	return trusts_joint ? better_on_sample(task, joint, best) : better_on_sample(task, best, joint);
}

/*
 * Whether the sketch knows this one key's count, without any assumption about the list. A count
 * that may not be corrected is proved only if it is already right.
 */
static bool
prove_count(const Sketch *sketch, KeyHash key, bool may_correct, int64_t *count)
{
	int64_t low = resident_count(sketch, key.address), high = sketch->total;

	if (sample_lookup(&sketch->sample, key.address, &low))
		high = low;
	else
		heavy_narrow(sketch, key, &low, &high);
	if (!may_correct && *count != low)
		return false;
	if (low != high &&
		!(kind_offers(sketch->shape.kind, METHOD_MIN) && sketch_upper_bound(sketch, key) == low))
		return false;
	*count = low;
	return true;
}

static void
explain(const Task *task, Recovery *recovery)
{
	Coverage coverage = light_coverage(task);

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
		double needed = 16.0 * width_for_keys((double) task->count, 4);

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
		check_interrupts_at(i);
		recovery->exact[i] =
			prove_count(task->sketch, task->keys[i], may_correct, &recovery->counts[i]);
		all_exact &= recovery->exact[i];
	}
	if (!all_exact && (method == METHOD_AUTO || method == METHOD_BELIEF) &&
		sketch_has_whole_counters(task->sketch))
		explain(task, recovery);
}

int64_t *
recover_unproved(const Sketch *sketch, const KeyHash *keys, size_t count, Method method,
				 const Model *model)
{
	Task task = start_task(sketch, keys, count, model);

	return decode_by(&task, method);
}

Recovery
recover(const Sketch *sketch, const KeyHash *keys, size_t count, Method method, const Model *model)
{
	if (count == 0)
		return (Recovery){.accounts_for_all = sketch->total == 0};

	Task task = start_task(sketch, keys, count, model);
	Recovery recovery = {.exact = NEW_ARRAY(bool, count)};

	recovery.counts = method == METHOD_AUTO && !sketch_is_exact(sketch) ? decode_by_best(&task)
																		: decode_by(&task, method);
	if (sketch_is_exact(sketch) || checksum_matches(&task, recovery.counts))
	{
		memset(recovery.exact, true, count);
		recovery.accounts_for_all = task.count == count;
	}
	else
		prove_keys(&task, method, &recovery);
	return recovery;
}

#include "answer/recover.h"

#include "answer/best.h"
#include "answer/bounds.h"
#include "decode/point/minimum.h"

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

/* Whether the sketch knows this one key's count, which then replaces the estimate. */
static bool
prove_count(const Sketch *sketch, Fingerprint key, int64_t *count)
{
	int64_t low, high;

	proved_bounds(sketch, key, &low, &high);
	if (low != high &&
		!(min_method.applies_to(sketch->shape.kind) && sketch_bound_at(sketch, key.hash) == low))
		return false;
	*count = low;
	return true;
}

static const char *
larger_sketch(size_t keys)
{
	if (keys > MAX_KEYS_OPTION)
		return "Build the sketch with exact=on, or split the keys among several sketches.";
	return format_text(
		"A cms built with keys=%zu recovers them whatever their counts. Its size, %lldkB, "
		"is memory: a stored sketch takes only what its counters hold, often far less.",
		keys, (16 * (long long) width_for_keys((double) keys, 4) + 1023) / 1024);
}

static void
explain(const Task *task, Recovery *recovery)
{
	Coverage coverage = task_coverage(task);

	recovery->lacks_keys = coverage.found < coverage.sampled || task->outcome == OUTCOME_LACKS_KEYS;
	recovery->remedy =
		recovery->lacks_keys
			? "Add the missing keys to the list. It may also hold keys that never occurred."
			: larger_sketch(task->count);
	if (coverage.found < coverage.sampled)
		recovery->why_inexact = format_text(
			"Keys are missing from the list: it lacks %u of the %u in the sketch's sample.",
			coverage.sampled - coverage.found, coverage.sampled);
	else if (recovery->lacks_keys)
		recovery->why_inexact =
			"Keys are missing from the list: its keys cannot account for the counters.";
	else
		recovery->why_inexact =
			format_text("The sketch is too small for these %zu keys, at size=%s.", task->count,
						size_to_text(shape_size(&task->sketch->shape)));
}

static void
prove_keys(const Task *task, const Method *method, Recovery *recovery)
{
	bool all_exact = true;

	for (size_t i = 0; i < task->asked; i++)
	{
		check_interrupts_at(i);
		recovery->exact[i] = prove_count(task->sketch, task->keys[i], &recovery->counts[i]);
		all_exact &= recovery->exact[i];
	}
	if (!all_exact && method->proves && sketch_has_whole_counters(task->sketch))
		explain(task, recovery);
}

int64_t *
recover_unproved(const Sketch *sketch, const Fingerprint *keys, size_t count, const Method *method,
				 const Model *model)
{
	Task task = task_start(sketch, keys, count, model);

	return task_decode(&task, method);
}

Recovery
recover(const Sketch *sketch, const Fingerprint *keys, size_t count, const Method *method,
		const Model *model)
{
	if (count == 0)
		return (Recovery){.accounts_for_all = sketch->total == 0};

	Task task = task_start(sketch, keys, count, model);
	Recovery recovery = {.exact = NEW_ARRAY(bool, count)};

	recovery.counts = method == &auto_method && !sketch_is_exact(sketch)
						  ? decode_by_best(&task)
						  : task_decode(&task, method);
	if (sketch_is_exact(sketch) || checksum_matches(&task, recovery.counts))
	{
		memset(recovery.exact, true, count);
		recovery.accounts_for_all = task.count == count;
	}
	else
		prove_keys(&task, method, &recovery);
	return recovery;
}

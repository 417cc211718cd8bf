#include "answer/recover.h"

#include "answer/task.h"
#include "answer/bounds.h"
#include "decode/point/minimum.h"
#include "counters/heavy.h"
#include "shape/shape_options.h"

static bool
checksum_matches(const Task *task, const int64_t *counts)
{
	const Counters *counters = task->counters;
	int64_t left = counters->total;
	Checksum checksum = 0;

	for (size_t i = 0; i < task->count; i++)
	{
		if (counts[i] > left)
			return false;
		left -= counts[i];
		checksum += checksum_term(task->keys[i].check, counts[i]);
	}
	return left == 0 && checksum_reduce(checksum) == checksum_reduce(counters->checksum);
}

/* Whether the sketch knows this one key's count, which then replaces the estimate. */
static bool
prove_count(const Counters *counters, Fingerprint key, int64_t *count)
{
	int64_t low, high;

	proved_bounds(counters, key, &low, &high);
	if (low != high &&
		!(min_method.applies_to(counters->shape.kind) && counters_bound(counters, key.hash) == low))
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
	else if (recovery->lacks_keys && shape_is_additive(&task->counters->shape))
	{
		recovery->why_inexact = "The keys cannot account for the counters. Either the list lacks "
								"some, or more was subtracted for a key than it had.";
		recovery->remedy = "Add any other keys to the list; it may hold keys that never occurred. "
						   "If it is complete, add back the rows that were subtracted by mistake, "
						   "or build the sketch again.";
	}
	else if (recovery->lacks_keys)
		recovery->why_inexact =
			"Keys are missing from the list: its keys cannot account for the counters.";
	else
		recovery->why_inexact =
			format_text("The sketch is too small for these %zu keys, at size=%s.", task->count,
						size_to_text(shape_size(&task->counters->shape)));
}

static void
prove_keys(const Task *task, const Method *method, Recovery *recovery)
{
	bool all_exact = true;

	for (size_t i = 0; i < task->asked; i++)
	{
		check_interrupts_at(i);
		recovery->exact[i] = prove_count(task->counters, task->keys[i], &recovery->counts[i]);
		all_exact &= recovery->exact[i];
	}
	if (!all_exact && method->proves && counters_are_whole(task->counters))
		explain(task, recovery);
}

int64_t *
recover_unproved(Counters *counters, const Fingerprint *keys, size_t count, const Method *method,
				 const Model *model)
{
	Task task = task_start(counters, keys, count, model);

	return method == &auto_method ? decode_by_best(&task) : task_decode(&task, method);
}

Recovery
recover_by_ids(Counters *counters, const Fingerprint *keys, const uint64_t *ids, size_t count,
			   const Method *method, const Model *model)
{
	if (count == 0)
		return (Recovery){.accounts_for_all = counters->total == 0};

	heavy_expect_lookups(counters, count);

	Task task = task_start(counters, keys, count, model);
	Recovery recovery = {.exact = NEW_ARRAY(bool, count)};

	task.ids = ids;
	recovery.counts = method == &auto_method ? decode_by_best(&task) : task_decode(&task, method);
	if (checksum_matches(&task, recovery.counts))
	{
		memset(recovery.exact, true, count);
		recovery.accounts_for_all = task.count == count;
	}
	else
		prove_keys(&task, method, &recovery);
	return recovery;
}

/* Estimates run low where counters are crowded, so if few keys are left out, weigh those. */
static double
covered_share(const Counters *counters, const Fingerprint *keys, size_t key_count,
			  const int64_t *counts)
{
	const Sample *sample = &counters->sample;
	double estimated = 0, left_out = 0, total = (double) counters->total;
	uint32_t found = 0;
	int64_t count;

	FOR_EACH_ENTRY (entry, &sample->table)
		left_out += (double) entry->count;
	for (size_t i = 0; i < key_count; i++)
	{
		estimated += (double) counts[i];
		if (sample_lookup(sample, keys[i].hash, &count) && count > 0)
		{
			left_out -= (double) count;
			found++;
		}
	}
	if (2 * found > sample->table.count)
		estimated = total - left_out / sample_rate(sample);
	return CLAMP(estimated / total, 0, 0.999);
}

NamedCounts
recover_named(Counters *counters, const Method *method, const Model *model)
{
	const KeyTable *named = counters_named_keys(counters);
	Fingerprint *keys = key_table_fingerprints(named);
	uint64_t *ids = model != NULL ? NEW_ARRAY(uint64_t, named->count) : NULL;

	for (uint32_t i = 0; ids != NULL && i < named->count; i++)
		ids[i] = id_of_key(key_entry_bytes(named, &named->entries[i + 1]));

	NamedCounts counts = {named, recover_by_ids(counters, keys, ids, named->count, method, model),
						  1};
	Coverage coverage = coverage_of(&counters->sample, keys, named->count);

	/* A key log often names them all. */
	if (!counts.recovery.accounts_for_all &&
		(coverage.sampled == 0 || coverage.found < coverage.sampled || counts.recovery.lacks_keys))
		counts.covered_share = covered_share(counters, keys, named->count, counts.recovery.counts);
	pool_free(keys);
	return counts;
}

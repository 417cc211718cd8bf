#include "answer/task.h"

#include "counters/light.h"

static void
add_named_keys(Task *task)
{
	const KeyTable *named = counters_named_keys(task->counters);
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

	Fingerprint *keys = NEW_ARRAY(Fingerprint, task->asked + left_out);

	task->keys = memcpy(keys, task->keys, task->asked * sizeof(Fingerprint));
	FOR_EACH_ENTRY (entry, named)
		if (!present[entry - named->entries])
			keys[task->count++] = entry->fingerprint;
}

Task
task_start(Counters *counters, const Fingerprint *asked, size_t count, const Model *model)
{
	Task task = {.counters = counters,
				 .view = view_of(counters),
				 .model = model,
				 .asked = count,
				 .count = count,
				 .keys = asked,
				 .outcome = OUTCOME_UNSOLVED};

	add_named_keys(&task);
	return task;
}

Coverage
task_coverage(const Task *task)
{
	return coverage_of(&task->view->sample, task->keys, task->count);
}

/* Decodes the light part, among the keys that may have weight there. */
static void
decode_jointly(Task *task, const Method *method, int64_t *counts)
{
	const Counters *counters = task->counters;
	const Fingerprint *keys = task->keys;
	size_t count = task->count;

	if (counters_are_filtered(counters))
	{
		Fingerprint *light_keys =
			memcpy(NEW_ARRAY(Fingerprint, count), keys, count * sizeof(Fingerprint));

		count = view_select_keys(counters, light_keys, count);
		keys = light_keys;
	}

	if (method->check_model != NULL)
		method->check_model(task->model, &counters->shape, counters->key_type);

	const Graph *graph = graph_create(task->view, keys, (uint32_t) count);

	task->latest = method->solve(graph, task->model, counts);
	if (method->proves)
		task->outcome = task->latest;

	/* From the back, so that each light count is read before its place is taken. */
	for (size_t i = task->count; i-- > 0;)
	{
		int64_t light =
			may_be_light(counters, task->keys[i].hash) ? counts[--count] * graph->unit : 0;

		check_interrupts_at(i);
		counts[i] = counters_are_filtered(counters) || task->latest != OUTCOME_VERIFIED
						? whole_count(counters, task->keys[i], light)
						: light;
	}
}

int64_t *
task_decode(Task *task, const Method *method)
{
	int64_t *counts = NEW_ARRAY(int64_t, task->count);

	INVARIANT(task->attempt_count < MOST_ATTEMPTS);
	task->attempts[task->attempt_count++] = (Attempt){method, counts};
	if (method->needs_key_list)
	{
		decode_jointly(task, method, counts);
		return counts;
	}

	const Reading *reading = reading_create(task->counters, method, task->model);
	size_t asked = task->asked;

	reading_counts(reading, task->keys, task->ids, asked, counts);
	reading_counts(reading, task->keys + asked, NULL, task->count - asked, counts + asked);
	return counts;
}

const Method *
task_method_of(const Task *task, const int64_t *counts)
{
	const Attempt *attempt = task->attempts;

	while (attempt->counts != counts)
		attempt++;
	return attempt->method;
}

#include "answer/frequency.h"

#include <math.h>

#include "answer/bounds.h"
#include "decode/point/bayes.h"
#include "decode/point/minimum.h"
#include "nn/model.h"
#include "counters/heavy.h"

#define COUNTERS_PER_PROBE 128

int64_t
whole_count(const Counters *counters, Fingerprint key, int64_t light_count)
{
	const KeyEntry *resident =
		counters->filter != NULL ? filter_find(counters->filter, key.hash) : NULL;
	int64_t count =
		resident != NULL ? resident->count + LESSER(light_count, resident->slack) : light_count;

	return within_list(counters, key, CLAMP(count, 0, counters->total));
}

static ALWAYS_INLINE int64_t
bounded_count(const Counters *counters, Fingerprint key)
{
	return within_list(counters, key, counters_bound(counters, key.hash));
}

int64_t
reading_count_by_id(const Reading *reading, Fingerprint key, const uint64_t *id)
{
	const Counters *counters = reading->counters;
	Estimator *estimator = reading->estimator;
	int64_t count;

	if (sample_lookup(&counters->sample, key.hash, &count))
		return count;
	if (estimator == NULL)
		return bounded_count(counters, key);
	return whole_count(counters, key,
					   may_be_light(counters, key.hash) ? estimate_one(estimator, key, id) : 0);
}

int64_t
reading_count_and_bounds(const Reading *reading, Fingerprint key, const uint64_t *id, int64_t *low,
						 int64_t *high)
{
	int64_t count = reading_count_by_id(reading, key, id);

	tightest_bounds(reading->counters, key, low, high);
	return CLAMP(count, *low, *high);
}

void
reading_counts(const Reading *reading, const Fingerprint *keys, const uint64_t *ids, size_t count,
			   int64_t *answers)
{
	const Counters *counters = reading->counters;
	bool in_one_go = reading->estimator != NULL;

	if (in_one_go)
		estimate_all(reading->estimator, keys, ids, count, answers);
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		answers[i] = in_one_go ? whole_count(counters, keys[i],
											 may_be_light(counters, keys[i].hash) ? answers[i] : 0)
							   : bounded_count(counters, keys[i]);
	}
}

/* The sample has only hashes; a named key's fingerprint brings its bounds into play. */
Fingerprint *
sampled_keys(const Counters *counters)
{
	const KeyTable *table = &counters->sample.table;
	Fingerprint *keys = key_table_fingerprints(table);
	const KeyTable *named = counters_named_keys(counters);

	FOR_EACH_ENTRY (listed, named)
	{
		const KeyEntry *entry =
			key_table_find(table, (Fingerprint){.hash = listed->fingerprint.hash});

		if (entry != NULL)
			keys[entry - table->entries - 1] = listed->fingerprint;
	}
	return keys;
}

Accuracy
accuracy_of_answers(const Sample *sample, const int64_t *answers)
{
	const KeyTable *sampled = &sample->table;
	Accuracy accuracy = {.keys = sampled->count};

	for (size_t i = 0; i < accuracy.keys; i++)
	{
		int64_t truth = sampled->entries[i + 1].count;
		double error = fabs((double) (answers[i] - truth)) / (double) accuracy.keys;

		accuracy.absolute += error;
		accuracy.relative += error / (double) truth;
	}
	return accuracy;
}

Accuracy
reading_accuracy(const Reading *reading)
{
	const Sample *sample = &reading->counters->sample;
	int64_t *answers = NEW_ARRAY(int64_t, sample->table.count);

	reading_counts(reading, sampled_keys(reading->counters), NULL, sample->table.count, answers);
	return accuracy_of_answers(sample, answers);
}

const Method *
method_for_one_key(const SketchKind *kind)
{
	return bayes_method.applies_to(kind) ? &bayes_method
										 : method_by_name(kind, kind->default_method, false);
}

const Method *
method_for_model(const SketchKind *kind, const Model *model)
{
	const Method *method;

	for (size_t i = 0; (method = method_at(i)) != NULL; i++)
		if (method->model_use == MODEL_CHOSEN && method->applies_to(kind) &&
			strcmp(method->model_kind(kind), model->kind) == 0)
			break;
	return method;
}

static Reading *
read_with(Counters *counters, const Method *method, const Model *model)
{
	Reading *reading = NEW(Reading);

	*reading = (Reading){counters, NULL, method};
	if (method == &min_method ||
		(counters->filter != NULL && counters->filter->total == counters->total))
		return reading;
	if (method->model_use == MODEL_OF_SKETCH)
		model = counters_model(counters, pool_current());
	reading->estimator = method->prepare(view_of(counters), model);
	return reading;
}

/* `min`, unless the sample shows another to be better, or there is no sample but much noise. */
static Reading *
best_reading(Counters *counters, const Model *model)
{
	const SketchKind *kind = counters->shape.kind;
	const Method *offered = model != NULL ? method_for_model(kind, model) : NULL;
	Reading *best = read_with(counters, method_for_one_key(kind), NULL);
	bool has_sample = counters->sample.table.count > 0;

	if (offered != NULL && !offered->needs_key_list && has_sample)
	{
		Reading *learned = read_with(counters, offered, model);

		if (reading_accuracy(learned).absolute < reading_accuracy(best).absolute)
			best = learned;
	}
	if (!min_method.applies_to(kind))
		return best;

	Reading *min = read_with(counters, &min_method, NULL);
	bool beats_min = has_sample ? reading_accuracy(best).absolute < reading_accuracy(min).absolute
								: heavy_typical_noise(counters) > 0;

	return beats_min ? best : min;
}

Reading *
reading_create(Counters *counters, const Method *method, const Model *model)
{
	return method == &auto_method ? best_reading(counters, model)
								  : read_with(counters, method, model);
}

size_t
probes_worth_compacting_for(const Counters *counters)
{
	return (size_t) counters->shape.depth * counters->shape.width / COUNTERS_PER_PROBE + 1;
}

void
compact_for_probes(Counters *counters)
{
	cells_make_compact(counters);
}

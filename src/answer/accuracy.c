#include "answer/answers.h"

#include <math.h>

#include "answer/recover.h"
#include "util/random.h"
#include "counters/counters.h"

#define USUAL_SIMULATED_KEYS 50000
#define MAX_SIMULATED_KEYS 5000000

/*
 * A method that needs every key cannot be run on the sample alone. So the sampled keys are put in a
 * sketch of the same load, among made-up keys with this sketch's distribution, and decoded there.
 */
static int64_t *
answers_among_simulated_keys(Counters *counters, const Method *method)
{
	const KeyTable *sampled = &counters->sample.table;
	const Distribution *distribution = distribution_smooth(counters);
	double distinct = fmax((double) distribution_distinct(distribution), sampled->count);
	Shape shape = counters->shape;
	double least = fmin(distinct, fmax(USUAL_SIMULATED_KEYS, 2.0 * sampled->count));
	double width = ceil(shape.width * least / distinct), wanted = distinct * width / shape.width;

	shape.sample = 0;
	if (wanted > MAX_SIMULATED_KEYS)
		fail(FAULT_LIMIT,
			 format_text("sketch is too crowded to measure method \"%s\" on", method->name), NULL,
			 "Measure a method that answers for one key.");
	shape.width = (uint32_t) width;
	shape.buckets = (uint32_t) ceil(shape.buckets * wanted / distinct);
	shape.topk = (uint32_t) (shape.topk * wanted / distinct);

	Counters *simulated =
		counters_create(&shape, counters->key_type, FOR_ANY_NUMBER_OF_KEYS, pool_current());
	size_t count = 0, room = (size_t) wanted + 1;
	Fingerprint *keys = NEW_ARRAY(Fingerprint, room);
	Random random = random_seeded(shape.seed);
	double owed = 0.5;

	for (size_t point = 0; count < room && point < distribution->count + sampled->count; point++)
	{
		bool is_sampled = point < sampled->count;
		const CountPoint *others = &distribution->points[is_sampled ? 0 : point - sampled->count];
		int64_t frequency = is_sampled ? sampled->entries[point + 1].count : others->frequency;

		owed += is_sampled ? 1 : others->keys * (wanted - sampled->count) / distinct;
		for (; owed >= 1 && count < room; owed--, count++)
		{
			keys[count].hash = random_bits(&random);
			keys[count].check = random_bits(&random);
			if (frequency <= shape_largest_total(&shape) - simulated->total)
				counters_add(simulated, keys[count], (Bytes){0}, frequency);
		}
	}
	return recover_unproved(simulated, keys, count, method, NULL);
}

/* A sketch with a key log brings the other keys itself. */
static Accuracy
accuracy_among_named_keys(Counters *counters, const Method *method, const Model *model)
{
	const KeyTable *sampled = &counters->sample.table;

	return accuracy_of_answers(&counters->sample, recover_unproved(counters, sampled_keys(counters),
																   sampled->count, method, model));
}

size_t
accuracy_sample_size(const Sketch *sketch)
{
	return sketch_is_exact(sketch) ? sketch->exact->run.key_count
								   : sketch->counters->sample.table.count;
}

Accuracy
accuracy_on_sample(const Sketch *sketch, const Method *method, const Model *model)
{
	Counters *counters = sketch->counters;

	if (sketch_is_exact(sketch) || accuracy_sample_size(sketch) == 0)
		return (Accuracy){.keys = accuracy_sample_size(sketch)};
	if (!method->needs_key_list)
		return reading_accuracy(reading_create(counters, method, model));
	if (counters->log != NULL)
		return accuracy_among_named_keys(counters, method, model);
	if (method->model_use == MODEL_CHOSEN)
		fail(FAULT_UNSUPPORTED,
			 format_text("cannot measure method \"%s\" on a sketch without its keys", method->name),
			 NULL, "Give sketch_error() the keys, as in sketch_error(s, keys, method, model).");
	return accuracy_of_answers(&counters->sample, answers_among_simulated_keys(counters, method));
}

Accuracy
accuracy_of_recovery(Counters *counters, const Fingerprint *keys, size_t count,
					 const Method *method, const Model *model)
{
	const int64_t *answers =
		count > 0 ? recover_unproved(counters, keys, count, method, model) : NULL;
	Accuracy sums = {0};
	int64_t truth;

	for (size_t i = 0; i < count; i++)
		if (sample_lookup(&counters->sample, keys[i].hash, &truth) && truth > 0)
		{
			sums.absolute += fabs((double) (answers[i] - truth));
			sums.relative += fabs((double) (answers[i] - truth)) / (double) truth;
			sums.keys++;
		}

	double scored = (double) GREATER(sums.keys, 1);

	return (Accuracy){sums.absolute / scored, sums.relative / scored, sums.keys};
}

#include "answer/accuracy.h"

#include <math.h>

#include "answer/distribution.h"
#include "answer/recover.h"
#include "util/random.h"

#define USUAL_SIMULATED_KEYS 50000
#define MAX_SIMULATED_KEYS 5000000

/*
 * A method that needs every key cannot be run on the sample alone. So the sampled keys are put in a
 * sketch of the same load, among made-up keys with this sketch's distribution, and decoded there.
 */
static int64_t *
answers_among_simulated_keys(const Sketch *sketch, const Method *method)
{
	const KeyTable *sampled = &sketch->sample.table;
	const Distribution *distribution = distribution_smooth(sketch);
	double distinct = fmax((double) distribution_distinct(distribution), sampled->count);
	Shape shape = sketch->shape;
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

	Sketch *simulated = sketch_create(&shape, sketch->key_type, pool_current());
	size_t count = 0, room = (size_t) wanted + 1;
	Fingerprint *keys = NEW_ARRAY(Fingerprint, room);
	Random random = random_seeded(shape.seed);
	double owed = 0.5;

	sketch_expand(simulated);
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
			if (frequency <= simulated->largest_total - simulated->total)
				sketch_add(simulated, keys[count], (Bytes){0}, frequency);
		}
	}
	return recover_unproved(simulated, keys, count, method, NULL);
}

/* A sketch with a key log brings the other keys itself. */
static Accuracy
accuracy_among_named_keys(const Sketch *sketch, const Method *method, const Model *model)
{
	const KeyTable *sampled = &sketch->sample.table;

	return accuracy_of_answers(&sketch->sample, recover_unproved(sketch, sampled_keys(sketch),
																 sampled->count, method, model));
}

Accuracy
accuracy_on_sample(const Sketch *sketch, const Method *method, const Model *model)
{
	if (sketch_is_exact(sketch))
		return (Accuracy){.keys = exact_run(sketch)->key_count};
	if (sketch->sample.table.count == 0)
		return (Accuracy){0};
	if (!method->needs_key_list)
		return reading_accuracy(reading_create(sketch, method, model));
	if (sketch->log != NULL)
		return accuracy_among_named_keys(sketch, method, model);
	if (method->model_use == MODEL_CHOSEN)
		fail(FAULT_UNSUPPORTED,
			 format_text("cannot measure method \"%s\" on a sketch without its keys", method->name),
			 NULL,
			 "Only a flore_sketch with track_keys=on has them. In sketch_recover(), the method "
			 "\"auto\" uses a model only where it does best on the sample.");
	return accuracy_of_answers(&sketch->sample, answers_among_simulated_keys(sketch, method));
}

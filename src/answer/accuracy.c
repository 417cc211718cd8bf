#include "answer/accuracy.h"

#include <math.h>

#include "summary/named.h"
#include "util/random.h"
#include "decode/statistics/distribution.h"
#include "answer/recover.h"

#define USUAL_SIMULATED_KEYS 50000
#define MAX_SIMULATED_KEYS 5000000

/* The sample has only addresses; a named key's whole hash brings its bounds into play. */
static KeyHash *
sampled_keys(const Sketch *sketch)
{
	const KeyTable *table = &sketch->sample.table;
	KeyHash *keys = NEW_ARRAY(KeyHash, table->count);

	for (uint32_t i = 0; i < table->count; i++)
		keys[i] = table->entries[i + 1].hash;
	const KeyTable *named = sketch_named_keys(sketch);

	FOR_EACH_ENTRY (listed, named)
	{
		const KeyEntry *entry = key_table_find(table, (KeyHash){.address = listed->hash.address});

		if (entry != NULL)
			keys[entry - table->entries - 1] = listed->hash;
	}
	return keys;
}

/*
 * A method that needs every key cannot be run on the sample alone. So the sampled keys are put in a
 * sketch of the same load, among made-up keys with this sketch's distribution, and decoded there.
 */
static int64_t *
answers_among_simulated_keys(const Sketch *sketch, Method method)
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
			 format_text("sketch is too crowded to measure method \"%s\" on", method_name(method)),
			 NULL, "Measure a method that answers for one key.");
	shape.width = (uint32_t) width;
	shape.buckets = (uint32_t) ceil(shape.buckets * wanted / distinct);
	shape.topk = (uint32_t) (shape.topk * wanted / distinct);

	Sketch *simulated = sketch_create(&shape, sketch->key_type, pool_current());
	size_t count = 0, room = (size_t) wanted + 1;
	KeyHash *keys = NEW_ARRAY(KeyHash, room);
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
			keys[count].address = random_bits(&random);
			keys[count].check = random_bits(&random);
			if (frequency <= simulated->largest_total - simulated->total)
				sketch_add(simulated, keys[count], (Bytes){0}, frequency);
		}
	}
	return recover_unproved(simulated, keys, count, method, NULL);
}

static Accuracy
judge(const KeyTable *sampled, const int64_t *answers)
{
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
accuracy_of(Estimator *estimator)
{
	const KeyTable *sampled = &estimator->sketch->sample.table;
	int64_t *answers = NEW_ARRAY(int64_t, sampled->count);

	estimate_all(estimator, sampled_keys(estimator->sketch), sampled->count, answers);
	return judge(sampled, answers);
}

/* A sketch with a key log brings the other keys itself. */
static Accuracy
accuracy_among_named_keys(const Sketch *sketch, Method method, const Model *model)
{
	const KeyTable *sampled = &sketch->sample.table;

	return judge(sampled,
				 recover_unproved(sketch, sampled_keys(sketch), sampled->count, method, model));
}

Accuracy
accuracy_on_sample(const Sketch *sketch, Method method, const Model *model)
{
	if (sketch_is_exact(sketch))
		return (Accuracy){.keys = sketch->listed.count};
	if (sketch->sample.table.count == 0)
		return (Accuracy){0};
	if (!method_needs_key_list(method))
		return accuracy_of(estimator_create(sketch, method, model));
	if (sketch->log != NULL)
		return accuracy_among_named_keys(sketch, method, model);
	if (method == METHOD_FLORE)
		fail(FAULT_UNSUPPORTED, "cannot measure method \"flore\" on a sketch without its keys",
			 NULL, "Build the sketch with track_keys=on.");
	return judge(&sketch->sample.table, answers_among_simulated_keys(sketch, method));
}

/*
 * One key's count, from counters. A method answers for the view of the counters, and what the
 * filter and the list know of the key is added to that here.
 */
#ifndef SKETCHFREQ_ANSWER_FREQUENCY_H
#define SKETCHFREQ_ANSWER_FREQUENCY_H

#include "decode/method.h"

/* Counters with a method that is ready to read them. */
typedef struct Reading
{
	const Counters *counters;
	Estimator *estimator; /* NULL where the upper bound is the answer */
	const Method *method;
} Reading;

/* `model` is for a method with MODEL_CHOSEN, and may be given to `auto`. */
Reading *reading_create(Counters *counters, const Method *method, const Model *model);
/* With all that the sketch has proved of the key. */
int64_t reading_count_by_id(const Reading *reading, Fingerprint key, const uint64_t *id);

/* Enough unless the caller chose a model, which may read the id: see estimate_one(). */
static inline int64_t
reading_count(const Reading *reading, Fingerprint key)
{
	return reading_count_by_id(reading, key, NULL);
}

/* The same, and the least and the most that it can be. */
int64_t reading_count_and_bounds(const Reading *reading, Fingerprint key, const uint64_t *id,
								 int64_t *low, int64_t *high);
/* Without what the sample knows, so that the sample can judge the answers. */
void reading_counts(const Reading *reading, const Fingerprint *keys, const uint64_t *ids,
					size_t count, int64_t *answers);

/* How many probes cost as much as making the cells compact does, which a method's view forbids. */
size_t probes_worth_compacting_for(const Counters *counters);
void compact_for_probes(Counters *counters);

/* A key's count, given an estimate of its weight in the view. */
int64_t whole_count(const Counters *counters, Fingerprint key, int64_t light_count);

/* The best that the type has without a model of the caller's choosing. */
const Method *method_for_one_key(const SketchKind *kind);
/* The one that takes this model of the caller's, or NULL if the type has none. */
const Method *method_for_model(const SketchKind *kind, const Model *model);

/* A method's error on the keys whose true counts the sketch has sampled. */
typedef struct Accuracy
{
	double absolute; /* the means over the keys */
	double relative;
	size_t keys;
} Accuracy;

/* In the order of the sample's table. */
Fingerprint *sampled_keys(const Counters *counters);
Accuracy accuracy_of_answers(const Sample *sample, const int64_t *answers);
Accuracy reading_accuracy(const Reading *reading);

#endif

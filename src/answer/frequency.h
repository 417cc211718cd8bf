/* The methods by name, and the estimator for each that answers for one key. */
#ifndef SKETCHFREQ_ANSWER_FREQUENCY_H
#define SKETCHFREQ_ANSWER_FREQUENCY_H

#include "decode/estimator.h"

const char *method_name(Method method);
/* Fails, listing those that apply, unless the kind offers it and it can do the job. */
Method method_by_name(const SketchKind *kind, const char *name, bool has_key_list);
bool method_needs_key_list(Method method);

/* The best that the kind has without a model of the caller's choosing. */
Method method_for_one_key(const SketchKind *kind);

/* A key's count, given an estimate of its weight in the light part. */
int64_t whole_count(const Sketch *sketch, KeyHash key, int64_t light_count);

/* `model` is for `ratio`, and may be given to `auto`. A neural sketch finds its own. */
Estimator *estimator_create(const Sketch *sketch, Method method, const Model *model);
void estimate_all(Estimator *estimator, const KeyHash *keys, size_t count, int64_t *answers);

#endif

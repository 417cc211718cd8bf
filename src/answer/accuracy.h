/* A method's error, measured on the keys whose true counts the sketch has sampled. */
#ifndef SKETCHFREQ_ANSWER_ACCURACY_H
#define SKETCHFREQ_ANSWER_ACCURACY_H

#include "answer/frequency.h"

typedef struct Accuracy
{
	double absolute; /* the means over the keys */
	double relative;
	size_t keys;
} Accuracy;

/* The sketch must have counters. */
Accuracy accuracy_of(Estimator *estimator);
Accuracy accuracy_on_sample(const Sketch *sketch, Method method, const Model *model);

#endif

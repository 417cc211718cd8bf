/* Any method's error, measured on the keys whose true counts the sketch has sampled. */
#ifndef SKETCHFREQ_ANSWER_ACCURACY_H
#define SKETCHFREQ_ANSWER_ACCURACY_H

#include "answer/frequency.h"

Accuracy accuracy_on_sample(const Sketch *sketch, const Method *method, const Model *model);

#endif

/* The `bayes` method: the posterior median of one key's count, given that the key occurs. */
#ifndef SKETCHFREQ_POINT_BAYES_H
#define SKETCHFREQ_POINT_BAYES_H

#include "decode/estimator.h"
#include "decode/statistics/prior.h"

Estimator *bayes_estimator(const Sketch *sketch, const Prior *prior);

#endif

/* The `bayes` method: the posterior median of one key's count, given that the key occurs. */
#ifndef SKETCHFREQ_POINT_BAYES_H
#define SKETCHFREQ_POINT_BAYES_H

#include "decode/method.h"
#include "decode/statistics/prior.h"

extern const Method bayes_method;

Estimator *bayes_estimator(const View *view, const Prior *prior);
/* Its answer with the prior multiplied by a weight for each bin, unless `weights` is NULL. */
int64_t bayes_reweighed(const Estimator *estimator, Fingerprint key, const float *weights);

#endif

/* RatioSketch: a network that corrects the upper bound of a Count-Min or a tower. */
#ifndef SKETCHFREQ_RATIO_DECODER_H
#define SKETCHFREQ_RATIO_DECODER_H

#include "decode/method.h"

#define RATIO_KIND "ratio"
#define RATIO_TOWER_KIND "ratio_tower"

extern const Method ratio_method;

/* Runs the global part. The estimator keeps no pointer into the model. */
Estimator *ratio_estimator(const View *view, const Model *model);

#endif

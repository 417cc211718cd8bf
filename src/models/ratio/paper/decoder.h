/* RatioSketch: a network that corrects the upper bound of a Count-Min or a tower. */
#ifndef SKETCHFREQ_RATIO_PAPER_DECODER_H
#define SKETCHFREQ_RATIO_PAPER_DECODER_H

#include "decode/estimator.h"

/* Runs the global part. The estimator keeps no pointer into the model. */
Estimator *ratio_paper_estimator(const View *view, const Model *model);

#endif

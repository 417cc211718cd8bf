/* `bayes`, with a prior that a network fits to the ids around each key. */
#ifndef SKETCHFREQ_RATIO_DECODER_H
#define SKETCHFREQ_RATIO_DECODER_H

#include "decode/estimator.h"
#include "nn/network.h"

/* Only in an adapted model: the share of the user's counts in each bin. */
#define RATIO_LAW_TENSOR "law"

/* From a segment's features, the logarithm of its prior over the whole sketch's at each knot. */
extern const NetworkSpec ratio_spec;

bool ratio_reads_neighbours(const Model *model);
/* The estimator keeps no pointer into the model. */
Estimator *ratio_estimator(const View *view, const Model *model);

#endif

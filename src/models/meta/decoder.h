/* The method `neural` of a meta_sketch. */
#ifndef SKETCHFREQ_META_DECODER_H
#define SKETCHFREQ_META_DECODER_H

#include "decode/estimator.h"

/* The model must be the one that wrote the cells. It need not outlive the result. */
Estimator *meta_estimator(const Sketch *sketch, const Model *model);

#endif

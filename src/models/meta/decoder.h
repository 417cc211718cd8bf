/* The method `neural` of a meta_sketch. */
#ifndef SKETCHFREQ_META_DECODER_H
#define SKETCHFREQ_META_DECODER_H

#include "decode/method.h"

extern const Method meta_method;

/* The model must be the one that wrote the cells. It need not outlive the result. */
Estimator *meta_estimator(const View *view, const Model *model);

#endif

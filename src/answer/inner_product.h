/* The sum, over all keys, of the product of a key's counts in two sketches: the size of a join. */
#ifndef SKETCHFREQ_ANSWER_INNER_PRODUCT_H
#define SKETCHFREQ_ANSWER_INNER_PRODUCT_H

#include "summary/sketch.h"

/* Exact for two exact forms. Otherwise unbiased, so an estimate of a small join may be negative. */
WideInt inner_product(const Sketch *a, const Sketch *b);

#endif

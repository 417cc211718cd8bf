/* What a sketch's options come to. Two sketches merge only if their shapes are equal. */
#ifndef SKETCHFREQ_SHAPE_SHAPE_H
#define SKETCHFREQ_SHAPE_SHAPE_H

#include "shape/kind.h"

#define MAX_SKETCH_SIZE (INT64_C(256) << 20)
#define MAX_TOPK 100000
#define MAX_SAMPLE 100000

/* What a bucket of the filter is charged: 8 bytes for each of 15 keys and for the votes. */
#define BUCKET_SIZE 128

/* Counter memory as the papers count it. */
int64_t shape_size(const Shape *shape);
/* Rounded up to a whole kB where that gives the same width, as it is likely to have been typed. */
int64_t typed_size(const Shape *shape);
/* For options that name neither `exact` nor `keys`. */
int64_t default_allowance(const Shape *shape);
/* Copies what says for how long keys are kept, and tells whether two agree in that. */
void shape_take_exactness(Shape *shape, const Shape *from);
bool shapes_agree_in_exactness(const Shape *a, const Shape *b);
int shape_filter_percent(const Shape *shape);
/* Whether rows can be taken out again. */
bool shape_is_additive(const Shape *shape);
void require_additive(const Shape *shape);
int64_t shape_largest_total(const Shape *shape);
/* Fails unless a sketch of this shape and total can take that much more. */
void require_room(const Shape *shape, int64_t total, int64_t weight);
bool shapes_equal(const Shape *a, const Shape *b);

/* A model is known by its contents, whatever it is called. */
bool bindings_equal(const ModelBinding *a, const ModelBinding *b);
/* In one allocation. Passes NULL through. */
ModelBinding *binding_copy(const ModelBinding *binding, MemoryPool *pool);

/* The least width of `depth` equal rows from which that many keys can be peeled. */
uint32_t width_for_keys(double keys, int depth);

#endif

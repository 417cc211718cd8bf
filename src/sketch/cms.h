/* Count-Min's rows, which FLORE's light part uses too. */
#ifndef SKETCHFREQ_SKETCH_CMS_H
#define SKETCHFREQ_SKETCH_CMS_H

#include "summary/sketch.h"

#define CMS_DEFAULT_DEPTH 4
#define CMS_OPTIONS                                                                                \
	(COMMON_OPTIONS | ACCEPTS(KEYS) | ACCEPTS(EPSILON) | ACCEPTS(DELTA) | ACCEPTS(DEPTH) |         \
	 FILTER_OPTIONS)

extern const SketchKind cms_kind;

void cms_plan(const OptionValue *options, Shape *shape);
int64_t cms_column_size(int depth);
CounterRow cms_describe_row(const Shape *shape, int row);
int64_t cms_add(Sketch *sketch, uint64_t hash, int64_t weight);
void cms_add_many(Sketch *sketch, const uint64_t *hashes, const int64_t *weights, size_t count,
				  int64_t *bounds);
int64_t cms_upper_bound(const Sketch *sketch, uint64_t hash);

#endif

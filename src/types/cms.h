/* The types `cms` and `tower`, and Count-Min's rows, which FLORE's light part uses too. */
#ifndef SKETCHFREQ_TYPES_CMS_H
#define SKETCHFREQ_TYPES_CMS_H

#include "counters/counters.h"
#include "shape/shape_options.h"

#define CMS_DEFAULT_DEPTH 4
#define CMS_OPTIONS                                                                                \
	(COMMON_OPTIONS | ACCEPTS(KEYS) | ACCEPTS(EPSILON) | ACCEPTS(DELTA) | ACCEPTS(DEPTH) |         \
	 FILTER_OPTIONS)

extern const SketchKind cms_kind;
extern const SketchKind tower_kind;

void cms_plan(const OptionValue *options, Shape *shape);
int64_t cms_column_size(int depth);
CounterRow cms_describe_row(const Shape *shape, int row);
int64_t cms_add(Counters *counters, uint64_t hash, int64_t weight);
void cms_add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
				  int64_t *bounds);
int64_t cms_upper_bound(const Counters *counters, uint64_t hash);

#endif

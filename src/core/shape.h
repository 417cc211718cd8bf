/* What a sketch's options come to. Two sketches merge only if their shapes are equal. */
#ifndef SKETCHFREQ_SHAPE_H
#define SKETCHFREQ_SHAPE_H

#include "core/options.h"

#define MAX_SKETCH_SIZE (INT64_C(256) << 20)
#define MAX_TOPK 100000
#define MAX_SAMPLE 100000

typedef struct SketchKind SketchKind;

typedef enum SketchOption
{
	SKETCH_OPTION_SIZE,
	SKETCH_OPTION_KEYS,
	SKETCH_OPTION_EPSILON,
	SKETCH_OPTION_DELTA,
	SKETCH_OPTION_DEPTH,
	SKETCH_OPTION_TOPK,
	SKETCH_OPTION_SAMPLE,
	SKETCH_OPTION_SEED,
	SKETCH_OPTION_COUNT
} SketchOption;

#define ACCEPTS(option) (1U << SKETCH_OPTION_##option)
#define COMMON_OPTIONS (ACCEPTS(SIZE) | ACCEPTS(TOPK) | ACCEPTS(SAMPLE) | ACCEPTS(SEED))

typedef struct Shape
{
	const SketchKind *kind;
	uint64_t seed;
	uint32_t width; /* in columns, which each kind lays out in its own way */
	int depth;
	uint32_t topk;
	uint32_t sample;
} Shape;

Shape shape_from_options(const SketchKind *kind, const char *text);
/* Options that give this shape again. */
const char *shape_to_options(const Shape *shape);
/* Counter memory as the papers count it. */
int64_t shape_size(const Shape *shape);
bool shapes_equal(const Shape *a, const Shape *b);
/* Fails with what differs. */
void shapes_must_merge(const Shape *a, const Shape *b);

/* Refuses a pair of options that set the same thing. */
void options_exclude(const OptionValue *options, SketchOption a, SketchOption b);
/* The least width of `depth` equal rows from which that many keys can be peeled. */
double width_for_keys(double keys, int depth);

#endif

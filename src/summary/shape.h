/* What a sketch's options come to. Two sketches merge only if their shapes are equal. */
#ifndef SKETCHFREQ_SUMMARY_SHAPE_H
#define SKETCHFREQ_SUMMARY_SHAPE_H

#include "util/bytes.h"
#include "util/options.h"

#define MAX_SKETCH_SIZE (INT64_C(256) << 20)
#define MAX_TOPK 100000
#define MAX_SAMPLE 100000

/* What a bucket of the filter is charged: 8 bytes for each of 15 keys and for the votes. */
#define BUCKET_SIZE 128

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
	SKETCH_OPTION_FILTER,
	SKETCH_OPTION_FILTER_SIZE,
	SKETCH_OPTION_TRACK_KEYS,
	SKETCH_OPTION_EXPECTED_KEYS,
	SKETCH_OPTION_BLOOM_SIZE,
	SKETCH_OPTION_MODEL,
	SKETCH_OPTION_COUNT
} SketchOption;

#define ACCEPTS(option) (1U << SKETCH_OPTION_##option)
#define COMMON_OPTIONS (ACCEPTS(SIZE) | ACCEPTS(TOPK) | ACCEPTS(SAMPLE) | ACCEPTS(SEED))
#define FILTER_OPTIONS (ACCEPTS(FILTER) | ACCEPTS(FILTER_SIZE))

typedef struct ModelBinding
{
	const char *name;
	uint64_t digest;
	Bytes table;
} ModelBinding;

typedef struct Shape
{
	const SketchKind *kind;
	uint64_t seed;
	uint32_t width; /* in columns or bricks, which each kind lays out in its own way */
	int depth;
	uint32_t topk;
	uint32_t sample;
	uint32_t buckets;		   /* of the filter */
	uint32_t bloom_size;	   /* of the Bloom filter that feeds the key log */
	const ModelBinding *model; /* NULL unless the kind takes the model option */
} Shape;

Shape shape_from_options(const SketchKind *kind, const char *text);
/* Options that give this same shape. */
const char *shape_to_options(const Shape *shape);
/* Counter memory as the papers count it. */
int64_t shape_size(const Shape *shape);
int shape_filter_percent(const Shape *shape);
/* Whether rows can be taken out again. */
bool shape_is_additive(const Shape *shape);
bool shapes_equal(const Shape *a, const Shape *b);
/* Fails with what differs. */
void shapes_must_merge(const Shape *a, const Shape *b);

/* In one allocation. Passes NULL through. */
const ModelBinding *binding_copy(const ModelBinding *binding, MemoryPool *pool);

/* Refuses a pair of options that set the same thing. */
void options_exclude(const OptionValue *options, SketchOption a, SketchOption b);
/* The least width of `depth` equal rows from which that many keys can be peeled. */
uint32_t width_for_keys(double keys, int depth);

#endif

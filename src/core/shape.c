#include "core/shape.h"

#include <math.h>

#include "core/hash.h"
#include "core/kind.h"

#define DEFAULT_TOPK 256
#define DEFAULT_SAMPLE 256
#define MAX_KEYS_OPTION 49000000 /* what MAX_SKETCH_SIZE holds at depth 4 */

static const OptionSpec specs[SKETCH_OPTION_COUNT] = {
	[SKETCH_OPTION_SIZE] = {"size", OPTION_SIZE, .least = 4, .most = MAX_SKETCH_SIZE},
	[SKETCH_OPTION_KEYS] = {"keys", OPTION_INTEGER, .least = 1, .most = MAX_KEYS_OPTION},
	[SKETCH_OPTION_EPSILON] = {"epsilon", OPTION_SHARE, .least_share = 5e-8},
	[SKETCH_OPTION_DELTA] = {"delta", OPTION_SHARE, .least_share = 2e-14},
	[SKETCH_OPTION_DEPTH] = {"depth", OPTION_INTEGER, .least = 1, .most = MAX_DEPTH},
	[SKETCH_OPTION_TOPK] = {"topk", OPTION_INTEGER, .most = MAX_TOPK},
	[SKETCH_OPTION_SAMPLE] = {"sample", OPTION_INTEGER, .most = MAX_SAMPLE},
	[SKETCH_OPTION_SEED] = {"seed", OPTION_INTEGER, .most = INT64_MAX},
};

void
options_exclude(const OptionValue *options, SketchOption a, SketchOption b)
{
	if (options[a].given && options[b].given)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("options \"%s\" and \"%s\" cannot be combined", specs[a].name,
						 specs[b].name),
			 "They are two ways to set the same thing.", "Leave one of them out.");
}

/*
 * Peeling ends if and only if the keys' hypergraph has no 2-core, whatever the counts. Large
 * graphs have none below the load min(x / (1 - e^-x)^(depth - 1)) (Molloy, 2005). The margins
 * cover the threshold's width in small graphs, and two keys that share every counter.
 */
double
width_for_keys(double keys, int depth)
{
	double load = INFINITY;

	for (int step = 1; step <= 160; step++)
		load = fmin(load, 0.05 * step / pow(1 - exp(-0.05 * step), depth - 1));
	return ceil(fmax((1.04 * keys + 4 * sqrt(keys)) / load, pow(1000 * keys * keys, 1.0 / depth)));
}

Shape
shape_from_options(const SketchKind *kind, const char *text)
{
	OptionSet set = {specs, SKETCH_OPTION_COUNT, kind->options, kind->type_name};
	OptionValue options[SKETCH_OPTION_COUNT];

	options_parse(&set, text, options);
	options_exclude(options, SKETCH_OPTION_SIZE, SKETCH_OPTION_KEYS);

	Shape shape = {
		.kind = kind,
		.seed = (uint64_t) option_or(&options[SKETCH_OPTION_SEED], 0),
		.depth = kind->default_depth,
		.topk = (uint32_t) option_or(&options[SKETCH_OPTION_TOPK], DEFAULT_TOPK),
		.sample = (uint32_t) option_or(&options[SKETCH_OPTION_SAMPLE], DEFAULT_SAMPLE),
	};
	double width = kind->plan(options, &shape.depth);
	int64_t column_size = kind->column_size(shape.depth);
	int64_t size = width > 0 ? (int64_t) width * column_size
							 : option_or(&options[SKETCH_OPTION_SIZE], kind->default_size);

	if (size < column_size || size > MAX_SKETCH_SIZE)
		fail(FAULT_INVALID_ARGUMENT, format_text("size of %s is out of range", size_to_text(size)),
			 format_text("The size of a %s of depth %d must be between %s and %s.", kind->type_name,
						 shape.depth, size_to_text(column_size), size_to_text(MAX_SKETCH_SIZE)),
			 width > 0 ? "Ask for fewer keys, a larger epsilon or a smaller depth." : NULL);
	shape.width = (uint32_t) (size / column_size);
	return shape;
}

int64_t
shape_size(const Shape *shape)
{
	return shape->kind->column_size(shape->depth) * shape->width;
}

/* Rounded up to a whole kB where that gives the same width, as it is likely to have been typed. */
static const char *
size_option(const Shape *shape)
{
	int64_t size = shape_size(shape), rounded = (size + 1023) / 1024 * 1024;

	return size_to_text(rounded - size < shape->kind->column_size(shape->depth) ? rounded : size);
}

const char *
shape_to_options(const Shape *shape)
{
	const char *depth =
		shape->kind->options & ACCEPTS(DEPTH) ? format_text(", depth=%d", shape->depth) : "";

	return format_text("size=%s%s, topk=%u, sample=%u, seed=%llu", size_option(shape), depth,
					   shape->topk, shape->sample, (unsigned long long) shape->seed);
}

bool
shapes_equal(const Shape *a, const Shape *b)
{
	return a->kind == b->kind && a->depth == b->depth && a->width == b->width &&
		   a->seed == b->seed && a->topk == b->topk && a->sample == b->sample;
}

static _Noreturn void
refuse_merge(const char *plural, const char *option, const char *a, const char *b)
{
	fail(FAULT_INVALID_ARGUMENT, format_text("cannot merge sketches of different %s", plural),
		 format_text("One has %s=%s and the other has %s=%s.", option, a, option, b),
		 "Build both with the same options; sketch_info() shows them.");
}

static void
numbers_must_agree(const char *plural, const char *option, unsigned long long a,
				   unsigned long long b)
{
	if (a != b)
		refuse_merge(plural, option, format_text("%llu", a), format_text("%llu", b));
}

void
shapes_must_merge(const Shape *a, const Shape *b)
{
	if (a->kind != b->kind)
		refuse_merge("types", "type", a->kind->type_name, b->kind->type_name);
	numbers_must_agree("depths", "depth", (unsigned) a->depth, (unsigned) b->depth);
	if (a->width != b->width)
		refuse_merge("sizes", "size", size_option(a), size_option(b));
	numbers_must_agree("seeds", "seed", a->seed, b->seed);
	numbers_must_agree("topk options", "topk", a->topk, b->topk);
	numbers_must_agree("sample options", "sample", a->sample, b->sample);
}

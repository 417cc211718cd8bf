#include "shape/shape_options.h"

#include "util/hash.h"

#define DEFAULT_TOPK 256
#define DEFAULT_SAMPLE 256
#define LEAST_ALLOWANCE 64
#define MAX_KNOWN_OPTIONS 32 /* the bits of an OptionSet's mask */

static const OptionSpec specs[SKETCH_OPTION_COUNT] = {
	[SKETCH_OPTION_SIZE] = {"size", OPTION_SIZE, .least = 4, .most = MAX_SKETCH_SIZE},
	[SKETCH_OPTION_KEYS] = {"keys", OPTION_INTEGER, .least = 1, .most = MAX_KEYS_OPTION},
	[SKETCH_OPTION_EPSILON] = {"epsilon", OPTION_SHARE, .least_share = 5e-8},
	[SKETCH_OPTION_DELTA] = {"delta", OPTION_SHARE, .least_share = 2e-14},
	[SKETCH_OPTION_DEPTH] = {"depth", OPTION_INTEGER, .least = 1, .most = MAX_DEPTH},
	[SKETCH_OPTION_TOPK] = {"topk", OPTION_INTEGER, .most = MAX_TOPK},
	[SKETCH_OPTION_SAMPLE] = {"sample", OPTION_INTEGER, .most = MAX_SAMPLE},
	[SKETCH_OPTION_SEED] = {"seed", OPTION_INTEGER, .most = INT64_MAX},
	[SKETCH_OPTION_FILTER] = {"filter", OPTION_PERCENT, .most = MAX_FILTER_PERCENT},
	[SKETCH_OPTION_FILTER_SIZE] = {"filter_size", OPTION_SIZE, .most = MAX_SKETCH_SIZE},
	[SKETCH_OPTION_MODEL] = {.name = "model", .type = OPTION_NAME},
	[SKETCH_OPTION_EXACT] = {"exact", OPTION_SWITCH_OR_SIZE, .least = LEAST_ALLOWANCE,
							 .most = MAX_SKETCH_SIZE},
};

static const char *
option_name(const SketchKind *kind, int option)
{
	return option < SKETCH_OPTION_COUNT ? specs[option].name
										: kind->own_options[option - SKETCH_OPTION_COUNT].name;
}

void
options_exclude(const SketchKind *kind, const OptionValue *options, int a, int b)
{
	if (options[a].given && options[b].given)
		fail(FAULT_INVALID_ARGUMENT,
			 format_text("options \"%s\" and \"%s\" cannot be combined", option_name(kind, a),
						 option_name(kind, b)),
			 "They are two ways to set the same thing.", "Leave one of them out.");
}

/* The rows get whole columns, and the filter what is left. */
static void
share_out_size(Shape *shape, int64_t size, int64_t filter_percent)
{
	int64_t column = shape->kind->column_size(shape->depth);
	int64_t filter = filter_percent > 0 ? GREATER(size * filter_percent / 100, BUCKET_SIZE) : 0;

	shape->width = (uint32_t) GREATER((size - filter) / column, 1);
	if (filter_percent > 0)
		shape->buckets = (uint32_t) GREATER((size - shape->width * column) / BUCKET_SIZE, 1);
}

static void
add_filter(Shape *shape, int64_t percent)
{
	int64_t bytes = LESSER(shape_size(shape) * percent / (100 - percent), MAX_SKETCH_SIZE);

	shape->buckets = (uint32_t) ((bytes + BUCKET_SIZE - 1) / BUCKET_SIZE);
}

static void
check_size(const Shape *shape, int64_t size, bool size_was_asked)
{
	int64_t least = shape->kind->column_size(shape->depth);

	if (size_was_asked && shape_size(shape) > size)
		least = shape_size(shape);
	if (size < least || size > MAX_SKETCH_SIZE)
		fail(FAULT_INVALID_ARGUMENT, format_text("size of %s is out of range", size_to_text(size)),
			 format_text("With these options, the size of a %s must be between %s and %s.",
						 shape->kind->type_name, size_to_text(least),
						 size_to_text(MAX_SKETCH_SIZE)),
			 size_was_asked ? NULL : "Ask for fewer keys, a larger epsilon or a smaller depth.");
}

/* Parts that are given in bytes leave the rest of the size to the rows. */
static void
take_parts_in_bytes(const OptionValue *options, Shape *shape, int64_t size)
{
	options_exclude(shape->kind, options, SKETCH_OPTION_FILTER_SIZE, SKETCH_OPTION_KEYS);
	options_exclude(shape->kind, options, SKETCH_OPTION_FILTER_SIZE, SKETCH_OPTION_EPSILON);
	options_exclude(shape->kind, options, SKETCH_OPTION_FILTER_SIZE, SKETCH_OPTION_FILTER);
	shape->buckets =
		(uint32_t) ((options[SKETCH_OPTION_FILTER_SIZE].integer + BUCKET_SIZE - 1) / BUCKET_SIZE);
	shape->width = 0;
	shape->width =
		(uint32_t) GREATER((size - shape_size(shape)) / shape->kind->column_size(shape->depth), 1);
}

void
shape_lay_out(const OptionValue *options, Shape *shape, int64_t size)
{
	int64_t filter_percent = option_or(&options[SKETCH_OPTION_FILTER], 0);

	if (options[SKETCH_OPTION_FILTER_SIZE].given)
		take_parts_in_bytes(options, shape, size);
	else if (shape->width == 0)
		share_out_size(shape, size, filter_percent);
	else if (shape->buckets == 0)
		add_filter(shape, filter_percent);
}

static ExactMode
exact_mode(const OptionValue *option)
{
	if (option_or(option, OPTION_AUTO) >= OPTION_AUTO)
		return EXACT_AUTO;
	return option->integer != 0 ? EXACT_ON : EXACT_OFF;
}

static int
append_own_options(const SketchKind *kind, OptionSpec *known, int count)
{
	for (int i = 0; i < kind->own_option_count && count < MAX_KNOWN_OPTIONS; i++)
		known[count++] = kind->own_options[i];
	return count;
}

/* Other types' own options are known but not accepted, so that the error can say so. */
void
shape_read_options(const SketchKind *kind, const char *text, OptionValue *options)
{
	OptionSpec known[MAX_KNOWN_OPTIONS];
	OptionValue values[MAX_KNOWN_OPTIONS] = {0};
	int count = append_own_options(kind, memcpy(known, specs, sizeof(specs)), SKETCH_OPTION_COUNT);
	uint32_t accepted = kind->options | ((1U << count) - (1U << SKETCH_OPTION_COUNT));

	for (size_t i = 0; kind_at(i) != NULL; i++)
		if (kind_at(i) != kind)
			count = append_own_options(kind_at(i), known, count);
	options_parse(&(OptionSet){known, count, accepted, kind->type_name}, text, values);
	memcpy(options, values, MAX_SKETCH_OPTIONS * sizeof(OptionValue));
}

Shape
shape_from_values(const SketchKind *kind, const OptionValue *options, ModelBinding *model)
{
	options_exclude(kind, options, SKETCH_OPTION_SIZE, SKETCH_OPTION_KEYS);

	Shape shape = {
		.kind = kind,
		.seed = (uint64_t) option_or(&options[SKETCH_OPTION_SEED], 0),
		.depth = kind->default_depth,
		.topk = (uint32_t) option_or(&options[SKETCH_OPTION_TOPK], DEFAULT_TOPK),
		.sample = (uint32_t) option_or(&options[SKETCH_OPTION_SAMPLE], DEFAULT_SAMPLE),
		.exact = exact_mode(&options[SKETCH_OPTION_EXACT]),
	};
	int64_t size = option_or(&options[SKETCH_OPTION_SIZE], kind->default_size);
	bool by_size = !options[SKETCH_OPTION_KEYS].given && !options[SKETCH_OPTION_EPSILON].given;

	shape.model = model;
	if (model == NULL)
		kind->plan(options, &shape);
	shape_lay_out(options, &shape, size);
	check_size(&shape, by_size ? size : shape_size(&shape), by_size);
	if (option_or(&options[SKETCH_OPTION_EXACT], OPTION_AUTO) > OPTION_AUTO)
		shape.allowance = options[SKETCH_OPTION_EXACT].integer;
	else if (!options[SKETCH_OPTION_KEYS].given)
		shape.allowance = default_allowance(&shape);
	return shape;
}

Shape
shape_from_options(const SketchKind *kind, const char *text)
{
	OptionValue options[MAX_SKETCH_OPTIONS];

	shape_read_options(kind, text, options);
	return shape_from_values(kind, options, NULL);
}

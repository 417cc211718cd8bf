/*
 * New options go on top of those that the shape came from (origin.h). Each of those is kept unless
 * a new one sets the same thing in another way. If it matters which origin is the true one, that is
 * an error.
 */
#include "shape/shape_text.h"

#include <math.h>

#include "shape/origin.h"

static void
keep(OptionValue *option, int64_t value)
{
	if (!option->given)
		*option = (OptionValue){.given = true, .integer = value};
}

static bool
names_own_option(const SketchKind *kind, const OptionValue *options, OptionType type)
{
	for (int i = 0; i < kind->own_option_count; i++)
		if (options[SKETCH_OPTION_COUNT + i].given && kind->own_options[i].type == type)
			return true;
	return false;
}

static bool
names_sizing(const OptionValue *options)
{
	return options[SKETCH_OPTION_SIZE].given || options[SKETCH_OPTION_KEYS].given ||
		   options[SKETCH_OPTION_EPSILON].given;
}

static bool
names_bytes(const SketchKind *kind, const OptionValue *options)
{
	return options[SKETCH_OPTION_FILTER_SIZE].given || names_own_option(kind, options, OPTION_SIZE);
}

/* Whether any of them rules out a split in bytes. */
static bool
names_share(const SketchKind *kind, const OptionValue *options)
{
	return options[SKETCH_OPTION_FILTER].given || options[SKETCH_OPTION_KEYS].given ||
		   options[SKETCH_OPTION_EPSILON].given || names_own_option(kind, options, OPTION_SWITCH) ||
		   names_own_option(kind, options, OPTION_INTEGER);
}

static bool
changes_layout(const Shape *old, const OptionValue *options)
{
	return names_sizing(options) || names_bytes(old->kind, options) ||
		   names_share(old->kind, options) || options[SKETCH_OPTION_DELTA].given ||
		   option_or(&options[SKETCH_OPTION_DEPTH], old->depth) != old->depth;
}

static void
keep_from(const OptionValue *before, int option, OptionValue *options)
{
	if (!options[option].given)
		options[option] = before[option];
}

static void
keep_split(const Shape *old, const OptionValue *before, OptionValue *options)
{
	const SketchKind *kind = old->kind;
	bool was_in_bytes = before[SKETCH_OPTION_FILTER_SIZE].given;
	bool in_bytes = names_bytes(kind, options) || (was_in_bytes && !names_share(kind, options));
	OptionValue own[MAX_SKETCH_OPTIONS] = {0};

	if (in_bytes)
		keep(&options[SKETCH_OPTION_FILTER_SIZE], (int64_t) old->buckets * BUCKET_SIZE);
	else if (was_in_bytes && (!kind->can.logs_keys || old->buckets == 0))
		keep(&options[SKETCH_OPTION_FILTER],
			 CLAMP(shape_filter_percent(old), old->buckets > 0, MAX_FILTER_PERCENT));
	else
		keep_from(before, SKETCH_OPTION_FILTER, options);
	if (kind->own_option_count > 0)
		kind->own_values(old, in_bytes, own);
	for (int i = SKETCH_OPTION_COUNT; i < MAX_SKETCH_OPTIONS; i++)
		keep_from(in_bytes || was_in_bytes || options[SKETCH_OPTION_KEYS].given ? own : before, i,
				  options);
}

static bool
is_too_shallow_for_keys(const OptionValue *options)
{
	const OptionValue *delta = &options[SKETCH_OPTION_DELTA];

	return (delta->given ? ceil(-log(delta->share))
						 : (double) options[SKETCH_OPTION_DEPTH].integer) < LEAST_DEPTH_FOR_KEYS;
}

/* False if the new options do not go with the way in which the origin gives the size. */
static bool
apply_to_origin(const Shape *old, const OptionValue *asked, const Origin *origin, Shape *shape)
{
	const OptionValue *before = origin->options;
	OptionValue options[MAX_SKETCH_OPTIONS];

	memcpy(options, asked, sizeof(options));
	keep_split(old, before, options);
	if (!names_sizing(asked))
	{
		if ((names_bytes(old->kind, asked) && !before[SKETCH_OPTION_SIZE].given) ||
			(before[SKETCH_OPTION_KEYS].given &&
			 (is_too_shallow_for_keys(asked) ||
			  names_own_option(old->kind, asked, OPTION_INTEGER))))
			return false;
		keep_from(before, SKETCH_OPTION_SIZE, options);
		keep_from(before, SKETCH_OPTION_KEYS, options);
		keep_from(before, SKETCH_OPTION_EPSILON, options);
	}
	*shape = shape_from_values(old->kind, options,
							   options[SKETCH_OPTION_MODEL].given ? NULL : old->model);
	return true;
}

static _Noreturn void
refuse(const Shape *old, const OptionValue *asked, const char *detail)
{
	bool lacks_size = !names_sizing(asked);
	bool lacks_filter =
		old->buckets > 0 && !asked[SKETCH_OPTION_FILTER].given && !names_bytes(old->kind, asked);
	const char *size = format_text("size=%s", size_to_text(typed_size(old)));
	const char *filter =
		format_text("filter=%d", CLAMP(shape_filter_percent(old), 1, MAX_FILTER_PERCENT));

	fail(FAULT_INVALID_ARGUMENT, "cannot keep the other options of this sketch", detail,
		 format_text("Name the values that you want, such as '%s%s%s', as well.",
					 lacks_size ? size : "", lacks_size && lacks_filter ? ", " : "",
					 lacks_filter ? filter : ""));
}

static Shape
apply_to_origins(const Shape *old, const OptionValue *asked)
{
	size_t count;
	const Origin *origins = shape_origins(old, &count);
	Shape first, shape;

	for (size_t i = 0; i < count; i++)
	{
		if (!apply_to_origin(old, asked, &origins[i], i == 0 ? &first : &shape))
			refuse(old, asked,
				   "Its size may have come from keys or epsilon, which do not go with the new "
				   "options.");
		if (i > 0 && !shapes_equal(&first, &shape))
			refuse(old, asked,
				   "It stores only its layout. Several sets of options give that, and they would "
				   "now give different ones.");
	}
	return first;
}

Shape
shape_with_options(const Shape *old, const char *text)
{
	OptionValue options[MAX_SKETCH_OPTIONS];
	Origin present = origin_in_bytes(old);
	Shape shape;

	shape_read_options(old->kind, text, options);
	if (!options[SKETCH_OPTION_DELTA].given)
		keep(&options[SKETCH_OPTION_DEPTH], old->depth);
	keep(&options[SKETCH_OPTION_TOPK], old->topk);
	keep(&options[SKETCH_OPTION_SAMPLE], old->sample);
	keep(&options[SKETCH_OPTION_SEED], (int64_t) old->seed);

	/* A default allowance follows the new options. Any other stays, even if it is none. */
	bool keeps_allowance =
		!options[SKETCH_OPTION_EXACT].given && old->allowance != default_allowance(old);

	keep(&options[SKETCH_OPTION_EXACT],
		 old->exact == EXACT_AUTO ? OPTION_AUTO : old->exact == EXACT_ON);
	if (changes_layout(old, options))
		shape = apply_to_origins(old, options);
	else
		apply_to_origin(old, options, &present, &shape);
	if (keeps_allowance)
		shape.allowance = old->allowance;
	return shape;
}

/*
 * A shape does not record which options were typed, so they are worked back from it, and each is
 * kept unless a new one sets the same thing in another way.
 */
#include "shape/shape_text.h"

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

static void
keep_own_options(const Shape *old, bool in_bytes, OptionValue *options)
{
	OptionValue before[MAX_SKETCH_OPTIONS] = {0};

	if (old->kind->own_option_count > 0)
		old->kind->own_values(old, in_bytes, before);
	for (int i = SKETCH_OPTION_COUNT; i < MAX_SKETCH_OPTIONS; i++)
		if (before[i].given)
			keep(&options[i], before[i].integer);
}

/* A filter that the type chose for itself is chosen again. One that was asked for keeps its share.
 */
static void
keep_size_and_split(const Shape *old, OptionValue *options)
{
	const SketchKind *kind = old->kind;
	bool by_size = !options[SKETCH_OPTION_KEYS].given && !options[SKETCH_OPTION_EPSILON].given;
	bool is_default = size_gives_split(old, false), is_percentage = size_gives_split(old, true);
	bool asks_share = options[SKETCH_OPTION_FILTER].given || !by_size ||
					  names_own_option(kind, options, OPTION_SWITCH) ||
					  names_own_option(kind, options, OPTION_INTEGER);
	bool asks_bytes =
		options[SKETCH_OPTION_FILTER_SIZE].given || names_own_option(kind, options, OPTION_SIZE);
	bool in_bytes = asks_bytes || (!is_default && !is_percentage && !asks_share);

	if (by_size)
		keep(&options[SKETCH_OPTION_SIZE],
			 in_bytes && !asks_bytes ? shape_size(old) : typed_size(old));
	if (in_bytes)
		keep(&options[SKETCH_OPTION_FILTER_SIZE], (int64_t) old->buckets * BUCKET_SIZE);
	else if (!is_default && (is_percentage || !kind->can.logs_keys || old->buckets == 0))
		keep(&options[SKETCH_OPTION_FILTER], LESSER(shape_filter_percent(old), MAX_FILTER_PERCENT));
	keep_own_options(old, in_bytes, options);
}

Shape
shape_with_options(const Shape *old, const char *text)
{
	OptionValue options[MAX_SKETCH_OPTIONS];

	shape_read_options(old->kind, text, options);
	keep_size_and_split(old, options);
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

	Shape shape = shape_from_values(old->kind, options,
									options[SKETCH_OPTION_MODEL].given ? NULL : old->model);

	if (keeps_allowance)
		shape.allowance = old->allowance;
	return shape;
}

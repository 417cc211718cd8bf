#include "shape/shape_text.h"

#include "shape/origin.h"

static const char *
size_option(const Shape *shape)
{
	return size_to_text(typed_size(shape));
}

/* NULL where the shape gives that option of its type no value. */
static const char *
own_option(const Shape *shape, bool in_bytes, int place)
{
	OptionValue options[MAX_SKETCH_OPTIONS] = {0};
	const OptionValue *value = &options[SKETCH_OPTION_COUNT + place];
	OptionType type = shape->kind->own_options[place].type;

	shape->kind->own_values(shape, in_bytes, options);
	if (!value->given)
		return NULL;
	if (type == OPTION_SWITCH)
		return value->integer != 0 ? "on" : "off";
	return type == OPTION_SIZE ? size_to_text(value->integer)
							   : format_text("%lld", (long long) value->integer);
}

const char *
exact_mode_name(ExactMode mode)
{
	return mode == EXACT_AUTO ? "auto" : mode == EXACT_ON ? "on" : "off";
}

const char *
shape_to_options(const Shape *shape)
{
	uint32_t accepted = shape->kind->options;
	int percent = typed_filter_percent(shape);
	bool roughly = percent >= 0;
	const char *text =
		format_text("size=%s", size_to_text(roughly ? typed_size(shape) : shape_size(shape)));

	if (accepted & ACCEPTS(DEPTH))
		text = format_text("%s, depth=%d", text, shape->depth);
	text = format_text("%s, topk=%u, sample=%u, seed=%llu", text, shape->topk, shape->sample,
					   (unsigned long long) shape->seed);
	if (!roughly)
		text = format_text("%s, filter_size=%s", text,
						   size_to_text((int64_t) shape->buckets * BUCKET_SIZE));
	else if (shape->buckets > 0 || shape->kind->can.logs_keys)
		text = format_text("%s, filter=%d", text, percent);
	for (int i = 0; i < shape->kind->own_option_count; i++)
		if (own_option(shape, !roughly, i) != NULL)
			text = format_text("%s, %s=%s", text, shape->kind->own_options[i].name,
							   own_option(shape, !roughly, i));
	if (shape->exact != EXACT_AUTO)
		text = format_text("%s, exact=%s", text, exact_mode_name(shape->exact));
	else if (shape->allowance > 0 && shape->allowance != default_allowance(shape))
		text = format_text("%s, exact=%s", text, size_to_text(shape->allowance));
	if (shape->model != NULL)
		text = format_text("%s, model=%s", text, option_quote_name(bound_model_name(shape->model)));
	return text;
}

static _Noreturn void
refuse_options(const char *plural, const char *a, const char *b)
{
	fail(FAULT_INVALID_ARGUMENT, format_text("cannot merge sketches of different %s", plural),
		 format_text("One has %s and the other has %s.", a, b),
		 "Give both the same options with sketch_resize(); sketch_info() shows them.");
}

static const char *
size_as_asked(const Shape *shape)
{
	const char *size = format_text("size=%s", size_option(shape));
	size_t count;
	const Origin *last = shape_origins(shape, &count);

	last += count - 1;
	if (last->is_round && last->options[SKETCH_OPTION_KEYS].given)
		return format_text("keys=%lld (%s)", (long long) last->options[SKETCH_OPTION_KEYS].integer,
						   size);
	if (last->is_round && last->options[SKETCH_OPTION_EPSILON].given)
		return format_text("epsilon=%g (%s)", last->options[SKETCH_OPTION_EPSILON].share, size);
	return size;
}

static const char *
filter_as_asked(const Shape *shape)
{
	size_t count;
	const OptionValue *asked = shape_origins(shape, &count)->options;

	if (asked[SKETCH_OPTION_FILTER_SIZE].given)
		return format_text("filter_size=%s",
						   size_to_text(asked[SKETCH_OPTION_FILTER_SIZE].integer));
	return format_text("filter=%d",
					   (int) option_or(&asked[SKETCH_OPTION_FILTER], shape_filter_percent(shape)));
}

static _Noreturn void
refuse_merge(const char *plural, const char *option, const char *a, const char *b)
{
	refuse_options(plural, format_text("%s=%s", option, a), format_text("%s=%s", option, b));
}

static void
numbers_must_agree(const char *plural, const char *option, unsigned long long a,
				   unsigned long long b)
{
	if (a != b)
		refuse_merge(plural, option, format_text("%llu", a), format_text("%llu", b));
}

static const char *
describe_model(const ModelBinding *model)
{
	return format_text("%s (digest %016llx)", option_quote_name(bound_model_name(model)),
					   (unsigned long long) model->digest);
}

static const char *
describe_split(const Shape *shape)
{
	return format_text("%d (%u buckets and a Bloom filter of %s)", shape_filter_percent(shape),
					   shape->buckets, size_to_text(shape->bloom_size));
}

void
shapes_must_merge(const Shape *a, const Shape *b)
{
	if (shapes_equal(a, b))
		return;
	if (a->kind != b->kind)
		refuse_merge("types", "type", a->kind->type_name, b->kind->type_name);
	numbers_must_agree("depths", "depth", (unsigned) a->depth, (unsigned) b->depth);
	numbers_must_agree("seeds", "seed", a->seed, b->seed);
	numbers_must_agree("topk options", "topk", a->topk, b->topk);
	numbers_must_agree("sample options", "sample", a->sample, b->sample);
	if (!bindings_equal(a->model, b->model))
		refuse_merge("models", "model", describe_model(a->model), describe_model(b->model));
	for (int i = 0; i < a->kind->own_option_count; i++)
	{
		const char *name = a->kind->own_options[i].name;
		const char *ours = own_option(a, false, i), *theirs = own_option(b, false, i);

		if (ours != NULL && theirs != NULL && strcmp(ours, theirs) != 0)
			refuse_merge(format_text("%s options", name), name, ours, theirs);
	}
	if (strcmp(size_option(a), size_option(b)) != 0 && (a->buckets > 0) == (b->buckets > 0) &&
		a->width != b->width)
		refuse_options("sizes", size_as_asked(a), size_as_asked(b));
	if (strcmp(filter_as_asked(a), filter_as_asked(b)) != 0)
		refuse_options("filters", filter_as_asked(a), filter_as_asked(b));
	refuse_merge("filters", "filter", describe_split(a), describe_split(b));
}

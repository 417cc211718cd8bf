#include "summary/shape.h"

#include <math.h>

#include "util/hash.h"
#include "summary/kind.h"

#define DEFAULT_TOPK 256
#define DEFAULT_SAMPLE 256
#define MAX_FILTER_PERCENT 99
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
	[SKETCH_OPTION_FILTER] = {"filter", OPTION_INTEGER, .most = MAX_FILTER_PERCENT},
	[SKETCH_OPTION_FILTER_SIZE] = {"filter_size", OPTION_SIZE, .most = MAX_SKETCH_SIZE},
	[SKETCH_OPTION_TRACK_KEYS] = {"track_keys", OPTION_SWITCH, .most = 1},
	[SKETCH_OPTION_EXPECTED_KEYS] = {"expected_keys", OPTION_INTEGER, .least = 1,
									 .most = 1000000000},
	[SKETCH_OPTION_BLOOM_SIZE] = {"bloom_size", OPTION_SIZE, .most = MAX_SKETCH_SIZE},
	[SKETCH_OPTION_MODEL] = {.name = "model", .type = OPTION_NAME},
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
uint32_t
width_for_keys(double keys, int depth)
{
	double load = INFINITY;

	for (int step = 1; step <= 160; step++)
		load = fmin(load, 0.05 * step / pow(1 - exp(-0.05 * step), depth - 1));
	return (uint32_t) ceil(
		fmax((1.04 * keys + 4 * sqrt(keys)) / load, pow(1000 * keys * keys, 1.0 / depth)));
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
take_exact_parts(const OptionValue *options, Shape *shape, int64_t size)
{
	static const SketchOption others[] = {SKETCH_OPTION_KEYS, SKETCH_OPTION_EPSILON,
										  SKETCH_OPTION_FILTER, SKETCH_OPTION_TRACK_KEYS,
										  SKETCH_OPTION_EXPECTED_KEYS};

	for (size_t i = 0; i < COUNT_OF(others); i++)
	{
		options_exclude(options, SKETCH_OPTION_FILTER_SIZE, others[i]);
		options_exclude(options, SKETCH_OPTION_BLOOM_SIZE, others[i]);
	}
	if (shape->kind->options & ACCEPTS(BLOOM_SIZE) &&
		options[SKETCH_OPTION_FILTER_SIZE].given != options[SKETCH_OPTION_BLOOM_SIZE].given)
		fail(FAULT_INVALID_ARGUMENT, "options \"filter_size\" and \"bloom_size\" go together", NULL,
			 "Give both; either may be 0.");
	shape->buckets =
		(uint32_t) ((option_or(&options[SKETCH_OPTION_FILTER_SIZE], 0) + BUCKET_SIZE - 1) /
					BUCKET_SIZE);
	shape->bloom_size = (uint32_t) option_or(&options[SKETCH_OPTION_BLOOM_SIZE], 0);
	shape->width = 0;
	shape->width =
		(uint32_t) GREATER((size - shape_size(shape)) / shape->kind->column_size(shape->depth), 1);
}

/* Finishes what the kind's plan left open. */
static void
lay_out(const OptionValue *options, Shape *shape, int64_t size)
{
	int64_t filter_percent = option_or(&options[SKETCH_OPTION_FILTER], 0);

	if (options[SKETCH_OPTION_FILTER_SIZE].given || options[SKETCH_OPTION_BLOOM_SIZE].given)
		take_exact_parts(options, shape, size);
	else if (shape->width == 0)
		share_out_size(shape, size, filter_percent);
	else if (shape->buckets == 0)
		add_filter(shape, filter_percent);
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
	int64_t size = option_or(&options[SKETCH_OPTION_SIZE], kind->default_size);
	bool by_size = !options[SKETCH_OPTION_KEYS].given && !options[SKETCH_OPTION_EPSILON].given;

	if (kind->plan != NULL)
		kind->plan(options, &shape);
	lay_out(options, &shape, size);
	check_size(&shape, by_size ? size : shape_size(&shape), by_size);
	return shape;
}

int64_t
shape_size(const Shape *shape)
{
	return shape->kind->column_size(shape->depth) * shape->width +
		   (int64_t) shape->buckets * BUCKET_SIZE + shape->bloom_size;
}

int
shape_filter_percent(const Shape *shape)
{
	return (int) lround(100.0 * BUCKET_SIZE * shape->buckets / (double) shape_size(shape));
}

bool
shape_is_additive(const Shape *shape)
{
	return shape->buckets == 0 && !(shape->kind->options & ACCEPTS(TRACK_KEYS)) &&
		   shape->kind->describe_row(shape, 0).ceiling == NEVER_SATURATES;
}

const ModelBinding *
binding_copy(const ModelBinding *binding, MemoryPool *pool)
{
	if (binding == NULL)
		return NULL;

	size_t name_size = strlen(binding->name) + 1, table_size = binding->table.length;
	ModelBinding *copy = pool_alloc(pool, sizeof(ModelBinding) + table_size + name_size);
	uint8_t *table = (uint8_t *) (copy + 1);

	if (table_size > 0)
		memcpy(table, binding->table.data, table_size);
	*copy = (ModelBinding){
		memcpy(table + table_size, binding->name, name_size), binding->digest, {table, table_size}};
	return copy;
}

/* Rounded up to a whole kB where that gives the same width, as it is likely to have been typed. */
static int64_t
typed_size(const Shape *shape)
{
	int64_t size = shape_size(shape), rounded = (size + 1023) / 1024 * 1024;
	int64_t column = shape->kind->column_size(shape->depth);

	return rounded - size < (shape->buckets > 0 ? BUCKET_SIZE : column) ? rounded : size;
}

static const char *
size_option(const Shape *shape)
{
	return size_to_text(typed_size(shape));
}

/* Whether the size and the filter's percentage lead back to this very split. */
static bool
percentage_is_enough(const Shape *shape)
{
	OptionValue options[SKETCH_OPTION_COUNT] = {
		[SKETCH_OPTION_SIZE] = {.given = true, .integer = typed_size(shape)},
		[SKETCH_OPTION_DEPTH] = {.given = true, .integer = shape->depth},
		[SKETCH_OPTION_FILTER] = {.given = true, .integer = shape_filter_percent(shape)},
		[SKETCH_OPTION_TRACK_KEYS] = {.given = true, .integer = shape->bloom_size > 0},
	};
	Shape again = *shape;

	if (shape_filter_percent(shape) > MAX_FILTER_PERCENT)
		return false;
	again.width = again.buckets = again.bloom_size = 0;
	if (shape->model == NULL && shape->kind->plan != NULL) /* binding a model needs the catalog */
		shape->kind->plan(options, &again);
	lay_out(options, &again, typed_size(shape));
	return shapes_equal(shape, &again);
}

/* In quotes if the options would not take it without. */
static const char *
name_option(const char *name)
{
	Writer quoted = {0};

	if (name[strcspn(name, " \t\n\r\f\v,='\"")] == '\0')
		return name;
	for (; *name != '\0'; name++)
		write_bytes(&quoted, *name == '"' ? "\"\"" : name, *name == '"' ? 2 : 1);
	return format_text("\"%s\"", bytes_to_text(written_bytes(&quoted)));
}

const char *
shape_to_options(const Shape *shape)
{
	uint32_t accepted = shape->kind->options;
	bool roughly = percentage_is_enough(shape);
	const char *text =
		format_text("size=%s", size_to_text(roughly ? typed_size(shape) : shape_size(shape)));

	if (accepted & ACCEPTS(DEPTH))
		text = format_text("%s, depth=%d", text, shape->depth);
	text = format_text("%s, topk=%u, sample=%u, seed=%llu", text, shape->topk, shape->sample,
					   (unsigned long long) shape->seed);
	if (!roughly)
		text = format_text("%s, filter_size=%s", text,
						   size_to_text((int64_t) shape->buckets * BUCKET_SIZE));
	else if (shape->buckets > 0 || accepted & ACCEPTS(TRACK_KEYS))
		text = format_text("%s, filter=%d", text, shape_filter_percent(shape));
	if (accepted & ACCEPTS(TRACK_KEYS))
		text = roughly
				   ? format_text("%s, track_keys=%s", text, shape->bloom_size > 0 ? "on" : "off")
				   : format_text("%s, bloom_size=%s", text, size_to_text(shape->bloom_size));
	if (shape->model != NULL)
		text = format_text("%s, model=%s", text, name_option(shape->model->name));
	return text;
}

/* A model is known by its contents, whatever it is called. */
static bool
models_equal(const ModelBinding *a, const ModelBinding *b)
{
	if (a == NULL || b == NULL)
		return a == b;
	return a->digest == b->digest && bytes_compare(a->table, b->table) == 0;
}

bool
shapes_equal(const Shape *a, const Shape *b)
{
	return a->kind == b->kind && a->depth == b->depth && a->width == b->width &&
		   a->seed == b->seed && a->topk == b->topk && a->sample == b->sample &&
		   a->buckets == b->buckets && a->bloom_size == b->bloom_size &&
		   models_equal(a->model, b->model);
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

static const char *
describe_model(const ModelBinding *model)
{
	return format_text("%s (digest %016llx)", name_option(model->name),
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
	if (!models_equal(a->model, b->model))
		refuse_merge("models", "model", describe_model(a->model), describe_model(b->model));
	if ((a->bloom_size > 0) != (b->bloom_size > 0))
		refuse_merge("track_keys options", "track_keys", a->bloom_size > 0 ? "on" : "off",
					 b->bloom_size > 0 ? "on" : "off");
	if (strcmp(size_option(a), size_option(b)) != 0 && (a->buckets > 0) == (b->buckets > 0))
		refuse_merge("sizes", "size", size_option(a), size_option(b));
	numbers_must_agree("filters", "filter", (unsigned) shape_filter_percent(a),
					   (unsigned) shape_filter_percent(b));
	refuse_merge("filters", "filter", describe_split(a), describe_split(b));
}

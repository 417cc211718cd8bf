/*
 * FLORE's summary: the filter, a light Count-Min, and a Bloom filter that feeds a log of keys.
 *
 * The budget is split as in the paper's appendix D: half for the Bloom filter and the rest in equal
 * parts, with the Count-Min at most 256kB. What either does not need goes to the filter.
 */
#include "models/flore/method.h"

#include <math.h>

#include "types/cms.h"

#define DEFAULT_SIZE (INT64_C(256) << 10)
#define LARGEST_COUNT_MIN (INT64_C(256) << 10)

/* Bits a key for 5% false positives, and for hiding no key in all but a few sketches. */
#define BLOOM_BITS_PER_KEY 6.6
#define FAULTLESS_BLOOM_BITS(keys) (BLOOM_HASHES / -log1p(-pow(0.02 / (keys), 1.0 / BLOOM_HASHES)))

enum
{
	OPTION_TRACK_KEYS = SKETCH_OPTION_COUNT,
	OPTION_EXPECTED_KEYS,
	OPTION_BLOOM_SIZE
};

static const OptionSpec own_options[] = {
	{"track_keys", OPTION_SWITCH, .most = 1},
	{"expected_keys", OPTION_INTEGER, .least = 1, .most = 1000000000},
	{"bloom_size", OPTION_SIZE, .most = MAX_SKETCH_SIZE},
};

static void
own_values(const Shape *shape, bool in_bytes, OptionValue *options)
{
	if (in_bytes)
		options[OPTION_BLOOM_SIZE] = (OptionValue){.given = true, .integer = shape->bloom_size};
	else
		options[OPTION_TRACK_KEYS] = (OptionValue){.given = true, .integer = shape->bloom_size > 0};
}

static void
plan_in_bytes(const OptionValue *options, Shape *shape)
{
	static const int others[] = {SKETCH_OPTION_KEYS, SKETCH_OPTION_EPSILON, SKETCH_OPTION_FILTER,
								 OPTION_TRACK_KEYS, OPTION_EXPECTED_KEYS};

	for (size_t i = 0; i < COUNT_OF(others); i++)
	{
		options_exclude(shape->kind, options, SKETCH_OPTION_FILTER_SIZE, others[i]);
		options_exclude(shape->kind, options, OPTION_BLOOM_SIZE, others[i]);
	}
	if (options[SKETCH_OPTION_FILTER_SIZE].given != options[OPTION_BLOOM_SIZE].given)
		fail(FAULT_INVALID_ARGUMENT, "options \"filter_size\" and \"bloom_size\" go together", NULL,
			 "Give both; either may be 0.");
	shape->bloom_size = (uint32_t) options[OPTION_BLOOM_SIZE].integer;
}

static uint32_t
whole_bytes(double bits)
{
	return (uint32_t) fmin(ceil(bits / 8), 2.0 * MAX_SKETCH_SIZE);
}

/* With keys=N or epsilon, the Count-Min is sized first and the rest come on top. */
static void
plan_around_count_min(const OptionValue *options, bool tracks_keys, Shape *shape)
{
	const OptionValue *keys = &options[SKETCH_OPTION_KEYS];
	const OptionValue *expected = &options[OPTION_EXPECTED_KEYS];
	double light = (double) (shape->width * cms_column_size(shape->depth));

	if (tracks_keys)
		shape->bloom_size = whole_bytes(
			keys->given ? (double) keys->integer * FAULTLESS_BLOOM_BITS((double) keys->integer)
			: expected->given ? (double) expected->integer * BLOOM_BITS_PER_KEY
							  : 16 * light);
	if (!options[SKETCH_OPTION_FILTER].given)
		shape->buckets = (uint32_t) ceil(fmin(light, LARGEST_COUNT_MIN) / BUCKET_SIZE);
}

static void
plan(const OptionValue *options, Shape *shape)
{
	const OptionValue *expected = &options[OPTION_EXPECTED_KEYS];
	const OptionValue *filter = &options[SKETCH_OPTION_FILTER];
	bool tracks_keys = option_or(&options[OPTION_TRACK_KEYS], true);
	int64_t size = option_or(&options[SKETCH_OPTION_SIZE], DEFAULT_SIZE);

	options_exclude(shape->kind, options, SKETCH_OPTION_KEYS, OPTION_EXPECTED_KEYS);
	cms_plan(options, shape);
	if (options[SKETCH_OPTION_FILTER_SIZE].given || options[OPTION_BLOOM_SIZE].given)
	{
		plan_in_bytes(options, shape);
		return;
	}
	if (shape->width > 0)
	{
		plan_around_count_min(options, tracks_keys, shape);
		return;
	}

	int64_t column = cms_column_size(shape->depth);
	int64_t least_filter = option_or(filter, 1) > 0 ? BUCKET_SIZE : 0;
	int64_t unfiltered = size - GREATER(size * option_or(filter, 0) / 100, least_filter);
	int64_t bloom = LESSER(LESSER(size / 2, unfiltered * 2 / 3), unfiltered - column);

	if (expected->given)
		bloom = LESSER(bloom, whole_bytes((double) expected->integer * BLOOM_BITS_PER_KEY));
	bloom = tracks_keys ? GREATER(bloom, 1) : 0;

	int64_t light = unfiltered - bloom;

	if (!filter->given)
		light = LESSER(light, LESSER((size - bloom) / 2, LARGEST_COUNT_MIN));
	shape->bloom_size = (uint32_t) bloom;
	shape->width = (uint32_t) GREATER(light / column, 1);
	if (least_filter > 0)
		shape->buckets =
			(uint32_t) GREATER((size - bloom - shape->width * column) / BUCKET_SIZE, 1);
}

const SketchKind flore_kind = {
	.id = 5,
	.prefix = "flore",
	.type_name = "flore_sketch",
	.ratio_model = "ratio",
	.options = CMS_OPTIONS,
	.own_options = own_options,
	.own_option_count = COUNT_OF(own_options),
	.own_values = own_values,
	.can = {.whole_counters = true, .logs_keys = true},
	.default_method = "min",
	.default_size = DEFAULT_SIZE,
	.default_depth = CMS_DEFAULT_DEPTH,
	.cell_scale = 1,
	.plan = plan,
	.column_size = cms_column_size,
	.describe_row = cms_describe_row,
	.add = cms_add,
	.add_many = cms_add_many,
	.upper_bound = cms_upper_bound,
};

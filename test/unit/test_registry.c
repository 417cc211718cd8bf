/* A type and a method that the extension has never heard of, from this one file. */
#include "answer/recover.h"
#include "check.h"
#include "fixture.h"
#include "sketch/builder.h"
#include "truth.h"

#define TOY_ROWS 3
#define OPTION_COLUMNS SKETCH_OPTION_COUNT

/* Each row is wider than the one before. */
static CounterRow
describe_row(const Shape *shape, int row)
{
	return (CounterRow){.width = shape->width * (uint32_t) (2 + row), .ceiling = NEVER_SATURATES};
}

static int64_t
column_size(int depth)
{
	return 12 * (int64_t) depth;
}

static void
plan(const OptionValue *options, Shape *shape)
{
	shape->width = (uint32_t) option_or(&options[OPTION_COLUMNS], 0);
}

static void
own_values(const Shape *shape, bool in_bytes, OptionValue *options)
{
	(void) shape, (void) in_bytes;
	options[OPTION_COLUMNS].given = false; /* the size says as much */
}

static int64_t
add(Counters *counters, uint64_t hash, int64_t weight)
{
	int64_t least = INT64_MAX;

	for (int row = 0; row < TOY_ROWS; row++)
	{
		int64_t *cells = counters->rows[row].cells;
		int64_t value = cells[column_of(hash, row, counters->rows[row].width)] += weight;

		least = LESSER(least, value);
	}
	return least;
}

static void
add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights, size_t count,
		 int64_t *bounds)
{
	for (size_t i = 0; i < count; i++)
		bounds[i] = add(counters, hashes[i], weights[i]);
}

static int64_t
upper_bound(const Counters *counters, uint64_t hash)
{
	return add((Counters *) counters, hash, 0);
}

static const SketchKind toy_kind = {
	.id = 200,
	.prefix = "toy",
	.type_name = "toy_sketch",
	.can = {.additive = true, .whole_counters = true},
	.default_method = "widest",
	.default_size = 36000,
	.default_depth = TOY_ROWS,
	.cell_scale = 1,
	.options = COMMON_OPTIONS,
	.own_options = &(OptionSpec){"columns", OPTION_INTEGER, .least = 1, .most = 1000},
	.own_option_count = 1,
	.own_values = own_values,
	.plan = plan,
	.column_size = column_size,
	.describe_row = describe_row,
	.upper_bound = upper_bound,
	.add = add,
	.add_many = add_many,
};

static int64_t
read_last_row(Estimator *estimator, Fingerprint key)
{
	int64_t readings[MAX_DEPTH];

	view_read(estimator->view, key.hash, readings);
	return readings[estimator->view->shape.depth - 1];
}

static Estimator *
prepare(const View *view, const Model *model)
{
	Estimator *estimator = NEW(Estimator);

	(void) model;
	*estimator = (Estimator){.view = view, .estimate = read_last_row};
	return estimator;
}

static const Method widest_method = {
	.name = "widest", .applies_to = has_whole_counters, .prepare = prepare};

#define OPTIONS "columns=500, topk=4, sample=8, exact=off"
#define KEYS 1000

static Sketch *
merged_from_stored_halves(const Fixture *stream, const SketchKind *kind, const char *options)
{
	Sketch *sketch = fixture_reread(fixture_part(stream, kind, options, 0, 2));

	fixture_merge(sketch, fixture_reread(fixture_part(stream, kind, options, 1, 2)));
	return fixture_reread(sketch);
}

static void
toy_type_is_built_stored_merged_and_recovered(void)
{
	Fixture stream = fixture_zipf(KEYS, 500, 1);
	const SketchKind *kind = kind_by_prefix("toy", 3);
	Sketch *merged = merged_from_stored_halves(&stream, kind, OPTIONS);

	CHECK(merged->shape.kind == &toy_kind && !sketch_is_exact(merged));
	CHECK_EQUAL(merged->shape.width, 500);
	CHECK(fixture_equal(merged, fixture_sketch(&stream, kind, OPTIONS)));
	CHECK(shapes_equal(&merged->shape,
					   &fixture_empty(kind, shape_to_options(&merged->shape))->shape));
	check_truth(merged, stream.counts, KEYS);
	CHECK_EQUAL(check_recovery(merged, stream.counts, KEYS, 1, &auto_method), KEYS);
	fixture_subtract(merged, fixture_part(&stream, kind, OPTIONS, 1, 2));
	CHECK(fixture_equal(merged, fixture_part(&stream, kind, OPTIONS, 0, 2)));
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, fixture_empty(&cms_kind, "columns=500"));
}

static void
check_toy_method(const SketchKind *kind, const char *options)
{
	Fixture stream = fixture_zipf(KEYS, 500, 2);
	const Sketch *sketch = merged_from_stored_halves(&stream, kind, options);
	const Reading *reading =
		reading_create(fixture_counters(sketch), method_by_name(kind, "Widest", false), NULL);
	size_t right = 0;

	for (size_t key = 0; key < KEYS; key++)
	{
		int64_t count = reading_count(reading, fixture_fingerprint(sketch, key));

		CHECK(count >= stream.counts[key]);
		right += count == stream.counts[key];
	}
	CHECK(right > KEYS / 2 && right < KEYS);
}

static void
toy_method_reads_old_and_new_types(void)
{
	check_toy_method(&toy_kind, OPTIONS);
	check_toy_method(&cms_kind, "size=32kB, topk=4, filter=10, exact=off");
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, method_by_name(&lego_kind, "widest", false));
}

static void
an_id_is_given_out_once(void)
{
	SketchKind twin = toy_kind;

	twin.prefix = "twin";
	CHECK_FAILS(FAULT_INVALID_ARGUMENT, kind_register(&twin));
}

int
main(void)
{
	kind_register(&toy_kind);
	method_register(&widest_method);
	RUN(toy_type_is_built_stored_merged_and_recovered);
	RUN(toy_method_reads_old_and_new_types);
	RUN(an_id_is_given_out_once);
	return finish_tests();
}

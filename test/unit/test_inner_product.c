/* inner_product() over many seeds: unbiased, and no worse than Fast-AGMS with as many counters. */
#include <stdlib.h>

#include "answer/answers.h"
#include "check.h"
#include "fixture.h"

#define KEYS 1500
#define SEEDS 100
#define AGMS_ROWS 5

typedef struct Sides
{
	int64_t counts[2][KEYS];
	double product;
} Sides;

typedef struct Errors
{
	double sum;
	double squares;
} Errors;

/* The second stream has the same counts as the first, `shift` keys further on. */
static const Sides *
zipf_pair(double skew, int shift)
{
	Sides *pair = NEW(Sides);

	for (int key = 0; key < KEYS; key++)
		pair->counts[0][key] = pair->counts[1][(key + shift) % KEYS] =
			1 + (int64_t) (10 * pow((double) KEYS / (key + 1), skew));
	for (int key = 0; key < KEYS; key++)
		pair->product += (double) (pair->counts[0][key] * pair->counts[1][key]);
	return pair;
}

static Sketch *
sketch_of(const int64_t *counts, const SketchKind *kind, const char *options, int seed)
{
	Sketch *sketch = fixture_empty(kind, format_text("%s, seed=%d", options, seed));

	for (int i = 0; i < KEYS; i++)
	{
		int key = (i * 7 + 400) % KEYS;

		fixture_add(sketch, (uint64_t) key, counts[key]);
	}
	return fixture_reread(sketch);
}

static int
compare_doubles(const void *a, const void *b)
{
	return THREE_WAY(*(const double *) a, *(const double *) b);
}

static double
fast_agms(const Sides *pair, size_t counters, int seed)
{
	Random random = random_seeded((uint64_t) seed);
	size_t width = counters / AGMS_ROWS;
	double estimates[AGMS_ROWS] = {0};

	for (int row = 0; row < AGMS_ROWS; row++)
	{
		int64_t *cells = NEW_ARRAY(int64_t, 2 * width);

		for (int key = 0; key < KEYS; key++)
		{
			size_t column = random_below(&random, width);
			int sign = random_bits(&random) & 1 ? 1 : -1;

			cells[column] += sign * pair->counts[0][key];
			cells[width + column] += sign * pair->counts[1][key];
		}
		for (size_t column = 0; column < width; column++)
			estimates[row] += (double) (cells[column] * cells[width + column]);
		pool_free(cells);
	}
	qsort(estimates, AGMS_ROWS, sizeof(double), compare_doubles);
	return estimates[AGMS_ROWS / 2];
}

static void
note_error(Errors *errors, double error)
{
	errors->sum += error;
	errors->squares += error * error;
}

/* Fast-AGMS gets the second sketch's size. Returns our root mean squared error over its. */
static double
check_unbiased(const Sides *pair, const SketchKind *kind, const char *first, const char *second)
{
	Errors ours = {0}, theirs = {0};

	for (int seed = 0; seed < SEEDS; seed++)
	{
		Sketch *a = sketch_of(pair->counts[0], kind, first, seed);
		Sketch *b = sketch_of(pair->counts[1], kind, second, seed);

		CHECK(!sketch_is_exact(b));
		note_error(&ours, (double) inner_product(a, b) - pair->product);
		note_error(&theirs,
				   fast_agms(pair, (size_t) shape_size(&b->shape) / 4, seed) - pair->product);
		fixture_free(a);
		fixture_free(b);
	}

	/* Four standard errors. */
	CHECK_NEAR(ours.sum, 0, 4 * sqrt(ours.squares - ours.sum * ours.sum / SEEDS));
	return sqrt(ours.squares / theirs.squares);
}

static void
beats_fast_agms(void)
{
	const char *options = "size=8kB, topk=64, sample=0, exact=off";

	describe_case("even counts");
	CHECK(check_unbiased(zipf_pair(0, 0), &cms_kind, options, options) < 1);
	describe_case("the same heavy keys");
	CHECK(check_unbiased(zipf_pair(1, 0), &cms_kind, options, options) < 0.5);
	describe_case("different heavy keys");
	CHECK(check_unbiased(zipf_pair(1, 500), &cms_kind, options, options) < 0.5);
	describe_case("a tower");
	CHECK(check_unbiased(zipf_pair(1, 0), &tower_kind, options, options) < 1);
}

static void
is_unbiased_for_any_pair_of_shapes(void)
{
	static const char *const shapes[][2] = {
		{"size=3kB, depth=3, topk=0", "size=7kB, topk=32, exact=off"},
		{"size=4kB, filter=25, exact=off", "size=4kB, filter=50, topk=0"},
		{"topk=2000", "size=4kB, exact=off"},
		{"size=64, topk=0", "size=64, topk=0"},
	};

	for (size_t i = 0; i < COUNT_OF(shapes); i++)
	{
		describe_case("'%s' with '%s'", shapes[i][0], shapes[i][1]);
		check_unbiased(zipf_pair(0.3, 0), &cms_kind, shapes[i][0], shapes[i][1]);
	}
}

int
main(void)
{
	RUN(beats_fast_agms);
	RUN(is_unbiased_for_any_pair_of_shapes);
	return finish_tests();
}

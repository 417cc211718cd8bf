/* The decoders on streams and key lists of every sort, under the sanitizers. */
#include "check.h"
#include "answer/answers.h"
#include "answer/recover.h"
#include "decode/recover/graph.h"
#include "util/fft.h"
#include "util/random.h"
#include "fixture.h"

#define ROUNDS 60

typedef struct Puzzle
{
	Sketch *sketch;
	size_t present; /* keys in the sketch */
	size_t count;	/* keys in the list */
	Fingerprint *keys;
	int64_t *truth;
} Puzzle;

/* Small, skewed, in blocks, or as large as the total allows. */
static int64_t
random_count(Random *random, uint64_t law, size_t keys)
{
	switch (law)
	{
		case 0:
			return 1 + (int64_t) random_below(random, 2);
		case 1:
			return (int64_t) fmin(1e9, 1 / random_share(random));
		case 2:
			return 4096 * (int64_t) random_log_between(random, 1, 100);
		default:
			return 1 + (int64_t) random_below(random, INT64_MAX / keys);
	}
}

/* The list is the keys from `first` up to `end`, and the sketch holds those below `present`. */
static Puzzle
puzzle_of(Sketch *sketch, Random *random, uint64_t law, size_t present, size_t first, size_t end)
{
	Puzzle puzzle = {.present = present,
					 .count = end - first,
					 .keys = NEW_ARRAY(Fingerprint, end - first),
					 .truth = NEW_ARRAY(int64_t, end - first)};

	for (size_t key = 0; key < present; key++)
	{
		int64_t count = random_count(random, law, present);

		fixture_add(sketch, key, count);
		if (key >= first && key < end)
			puzzle.truth[key - first] = count;
	}
	for (size_t key = first; key < end; key++)
		puzzle.keys[key - first] = fixture_fingerprint(sketch, key);
	puzzle.sketch = fixture_reread(sketch);
	return puzzle;
}

static Puzzle
random_puzzle(uint64_t round, bool may_lack_keys)
{
	Random random = random_seeded(round);
	const SketchKind *kind = fixture_kinds[round % FIXTURE_KINDS];
	uint64_t law = round / FIXTURE_KINDS % 4;
	size_t present = (size_t) random_log_between(&random, 1, 800);
	size_t first = may_lack_keys ? random_below(&random, 2) * random_below(&random, present) : 0;
	size_t end = present + random_below(&random, 2) * random_below(&random, present);
	int size = 20 + (int) ((double) present * random_log_between(&random, 0.1, 20));
	int topk = 8 * (int) random_below(&random, 2), sample = 32 * (int) random_below(&random, 2);
	const char *options = format_text("size=%d topk=%d sample=%d exact=off", size, topk, sample);

	describe_case("%s, %s, law %d, %zu keys, list %zu..%zu", kind->prefix, options, (int) law,
				  present, first, end);
	return puzzle_of(fixture_empty(kind, options), &random, law, present, first, end);
}

static void
every_method_keeps_its_bounds_and_proves_only_the_truth(void)
{
	static const Method *const methods[] = {&auto_method, &min_method, &bayes_method, &em_method,
											&belief_method};

	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Puzzle puzzle = random_puzzle(round, true);

		for (size_t i = 0; i < COUNT_OF(methods); i++)
		{
			Recovery found =
				fixture_recover(puzzle.sketch, puzzle.keys, puzzle.count, methods[i], NULL);

			for (size_t key = 0; key < puzzle.count; key++)
			{
				CHECK(found.counts[key] >= 0);
				CHECK(found.counts[key] <= fixture_bound(puzzle.sketch, puzzle.keys[key]));
				CHECK(!found.exact[key] || found.counts[key] == puzzle.truth[key]);
			}
		}
		release_all_memory();
	}
}

/* A few counters can share a factor by chance. Recovery then finds no counts that verify. */
static bool
unit_is_true(const Puzzle *puzzle)
{
	int64_t unit = view_unit(view_of(fixture_counters(puzzle->sketch)));

	for (size_t key = 0; key < puzzle->count; key++)
		if (puzzle->truth[key] % unit != 0)
		{
			CHECK(puzzle->sketch->shape.width < 16 && puzzle->sketch->shape.sample == 0);
			return false;
		}
	return true;
}

static void
check_bounds_hold(const Puzzle *puzzle, const Graph *graph, const Bounds *bounds)
{
	for (size_t key = 0; key < puzzle->count; key++)
	{
		CHECK(bounds[key].low <= puzzle->truth[key] / graph->unit);
		CHECK(bounds[key].high >= puzzle->truth[key] / graph->unit);
	}
}

static void
peeling_and_squeezing_never_pass_the_truth(void)
{
	for (uint64_t round = 0; round < 4 * (uint64_t) ROUNDS; round++)
	{
		Puzzle puzzle = random_puzzle(round, false);

		if (sketch_is_exact(puzzle.sketch) || !unit_is_true(&puzzle))
			continue;

		Graph *graph = graph_create(view_of(fixture_counters(puzzle.sketch)), puzzle.keys,
									(uint32_t) puzzle.count);
		Bounds *bounds = graph_copy_bounds(graph);

		check_bounds_hold(&puzzle, graph, bounds);
		CHECK(peel(graph, bounds));
		check_bounds_hold(&puzzle, graph, bounds);
		CHECK(squeeze(graph, bounds));
		check_bounds_hold(&puzzle, graph, bounds);
		release_all_memory();
	}
}

/* With one counter any split of the total fits, and only the checksum can tell. */
static void
counts_that_only_fit_the_counters_are_not_verified(void)
{
	Sketch *sketch = fixture_empty(&cms_kind, "size=4 depth=1 topk=0 sample=0");
	Fingerprint keys[] = {fixture_fingerprint(sketch, 1), fixture_fingerprint(sketch, 2)};

	fixture_add(sketch, 1, 2);
	fixture_add(sketch, 2, 5);

	Graph *graph = graph_create(view_of(fixture_counters(fixture_reread(sketch))), keys, 2);

	for (int64_t first = 0; first * graph->unit <= 7; first++)
	{
		int64_t counts[] = {first, 7 / graph->unit - first};

		CHECK(graph_verify(graph, counts) == (first * graph->unit == 2));
	}
}

static void
the_keys_option_makes_room_for_any_counts(void)
{
	int solved = 0;

	for (int seed = 0; seed < 200; seed++)
	{
		Random random = random_seeded((uint64_t) seed);
		size_t keys = (size_t) random_log_between(&random, 1, 3000);
		const char *options = format_text("keys=%zu topk=0 sample=0 seed=%d", keys, seed);
		Puzzle puzzle =
			puzzle_of(fixture_empty(&cms_kind, options), &random, seed % 4, keys, 0, keys);
		Recovery found = fixture_recover(puzzle.sketch, puzzle.keys, keys, &auto_method, NULL);

		solved += found.accounts_for_all &&
				  memcmp(found.counts, puzzle.truth, keys * sizeof(int64_t)) == 0;
		release_all_memory();
	}
	CHECK(solved >= 198);
}

static void
a_distribution_is_well_formed_for_any_sketch(void)
{
	for (uint64_t round = 0; round < ROUNDS; round++)
	{
		Puzzle puzzle = random_puzzle(round, false);
		Distribution *found = distribution_of(puzzle.sketch);

		CHECK(found->count > 0);
		for (size_t i = 0; i < found->count; i++)
		{
			CHECK(found->points[i].frequency > (i > 0 ? found->points[i - 1].frequency : 0));
			CHECK(found->points[i].frequency <= puzzle.sketch->total);
			CHECK(found->points[i].keys > 0 && isfinite(found->points[i].keys));
		}
		CHECK(distribution_distinct(found) >= 1);
		CHECK(distribution_distinct(found) <= puzzle.sketch->total);
		CHECK(distribution_entropy(found) >= 0 && distribution_entropy(found) <= 63);
		release_all_memory();
	}
}

static void
the_fft_equals_the_plain_sum(void)
{
	FftPlan plan = fft_plan(256);
	Random random = random_seeded(1);
	Complex input[256], output[256];

	for (int count = 1; count <= 256; count *= 2)
	{
		for (int i = 0; i < count; i++)
			output[i] = input[i] = (Complex){random_share(&random), random_share(&random)};
		fft(&plan, output, count);
		for (int wave = 0; wave < count; wave++)
		{
			Complex sum = {0, 0};

			for (int i = 0; i < count; i++)
			{
				double angle = -2 * M_PI * wave * i / count;

				sum.real += input[i].real * cos(angle) - input[i].imaginary * sin(angle);
				sum.imaginary += input[i].real * sin(angle) + input[i].imaginary * cos(angle);
			}
			CHECK_NEAR(output[wave].real, sum.real, 1e-9);
			CHECK_NEAR(output[wave].imaginary, sum.imaginary, 1e-9);
		}
	}
}

int
main(void)
{
	RUN(every_method_keeps_its_bounds_and_proves_only_the_truth);
	RUN(peeling_and_squeezing_never_pass_the_truth);
	RUN(counts_that_only_fit_the_counters_are_not_verified);
	RUN(the_keys_option_makes_room_for_any_counts);
	RUN(a_distribution_is_well_formed_for_any_sketch);
	RUN(the_fft_equals_the_plain_sum);
	return finish_tests();
}

/* The exact distances. A key that only one side has adds half its share, so only shared keys are
 * read. */
#include "answer/distance.h"

#include "answer/answers.h"
#include "exact/intersection.h"

/* Most keys are light, so the logarithms of small counts are worked out once. */
#define SMALL_COUNTS 32

static const char *const measure_names[] = {"jensen_shannon", "total_variation", "cosine",
											"jaccard"};

/* In any letter case, and whatever stands between the words. */
static bool
spells(const char *typed, const char *name)
{
	for (;; typed++, name++)
	{
		typed += strspn(typed, " \t\r\n_-");
		name += *name == '_';
		if (*typed == '\0' || *name == '\0' || (*typed | ('a' - 'A')) != *name)
			return *typed == '\0' && *name == '\0';
	}
}

Measure
measure_by_name(const char *name)
{
	for (size_t i = 0; i < COUNT_OF(measure_names); i++)
		if (name == NULL || spells(name, measure_names[i]))
			return (Measure) i;
	fail(FAULT_INVALID_ARGUMENT, format_text("unknown measure \"%s\"", name), NULL,
		 "The measures are jensen_shannon, total_variation, cosine and jaccard.");
}

static double
sum_of_terms(const Run *a, const Run *b, Measure measure)
{
	double known[SMALL_COUNTS][SMALL_COUNTS] = {0}, sum = 0;
	double total_a = (double) a->total, total_b = (double) b->total;
	int64_t only_a = a->total, only_b = b->total, in_a, in_b;
	Intersection shared;
	Key key;

	for (intersection_open(&shared, a, b); intersection_next(&shared, &key, &in_a, &in_b);)
	{
		double unknown = 0, *term = (in_a | in_b) < SMALL_COUNTS ? &known[in_a][in_b] : &unknown;

		if (*term == 0)
			*term = distance_term(measure, (double) in_a / total_a, (double) in_b / total_b);
		sum += *term;
		only_a -= in_a;
		only_b -= in_b;
	}
	intersection_close(&shared);
	return sum + ((double) only_a / total_a + (double) only_b / total_b) / 2;
}

static double
sum_of_squares(const Run *run)
{
	WideInt sum = 0;
	Cursor cursor;

	cursor_open(&cursor, run);
	for (const KeyBlock *block; (block = cursor_next_counts(&cursor)) != NULL;)
		for (size_t i = 0; i < block->count; i++)
			sum += (WideInt) block->counts[i] * block->counts[i];
	cursor_close(&cursor);
	return (double) sum;
}

static double
of_exact_forms(const Sketch *a, const Sketch *b, Measure measure)
{
	const Run *left = &a->exact->run, *right = &b->exact->run;

	if (measure == MEASURE_JACCARD)
		return jaccard_distance((double) run_overlap(left, right), (double) left->key_count,
								(double) right->key_count);
	if (measure == MEASURE_COSINE)
		return cosine_distance((double) inner_product(a, b), sum_of_squares(left),
							   sum_of_squares(right));
	return sum_of_terms(left, right, measure);
}

double
distance_between(const Sketch *a, const Sketch *b, Measure measure)
{
	if (a->total == 0 || b->total == 0)
		return measure == MEASURE_JACCARD && a->total != b->total ? 1 : NAN;

	double distance = sketch_is_exact(a) && sketch_is_exact(b) ? of_exact_forms(a, b, measure)
															   : estimate_distance(a, b, measure);

	return CLAMP(distance, 0, 1);
}

int64_t
overlap_of(const Sketch *a, const Sketch *b)
{
	if (a->total == 0 || b->total == 0)
		return 0;
	return sketch_is_exact(a) && sketch_is_exact(b)
			   ? (int64_t) run_overlap(&a->exact->run, &b->exact->run)
			   : estimate_overlap(a, b);
}

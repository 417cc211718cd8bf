/*
 * usage: baselines COVERAGE <counts
 *
 * What a user would do without sketch_anomalies(): a z-score, and a negative binomial about a
 * moving average, with one spread that is fitted to the stream. Each line of the input has a
 * period's age from 0, a key's number and its count. Prints a line for each method: its share of
 * false alarms, its share of bursts found, and the mean width of intervals that have that coverage.
 */
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define WINDOW 28
#define JUDGED 10
#define FITTED 20
#define AGES (JUDGED + FITTED + WINDOW)
#define MOST_KEYS 200000
#define FITTED_CASES 20000
#define ALARM 0.001

typedef struct Case
{
	float past[WINDOW]; /* scaled to the period's total, the latest first */
	double count;
	double mean; /* the moving average */
} Case;

typedef struct Cases
{
	Case *items;
	size_t count;
} Cases;

typedef double Tail(const Case *known, double count);

static float counts[MOST_KEYS][AGES];
static double totals[AGES], shape;

static Cases
cases_of(int first_age, int end_age, int keys)
{
	Cases cases = {calloc((size_t) keys * (size_t) (end_age - first_age) + 1, sizeof(Case)), 0};

	for (int age = first_age; age < end_age && totals[age + WINDOW] > 0; age++)
		for (int key = 0; key < keys; key++)
		{
			Case *next = &cases.items[cases.count];
			double sum = 0;

			for (int lag = 0; lag < WINDOW; lag++)
				sum += next->past[lag] =
					(float) (counts[key][age + 1 + lag] * totals[age] / totals[age + 1 + lag]);
			next->count = counts[key][age];
			cases.count += sum > 0;
		}
	return cases;
}

static void
set_means(Cases cases, double rate)
{
	for (Case *known = cases.items; known < cases.items + cases.count; known++)
	{
		double sum = 0, weights = 0, weight = 1;

		for (int lag = 0; lag < WINDOW; lag++)
		{
			sum += weight * known->past[lag];
			weights += weight;
			weight *= 1 - rate;
		}
		known->mean = sum / weights + 0.02;
	}
}

static double
log_chance(double mean, double count)
{
	return lgamma(count + shape) - lgamma(shape) - lgamma(count + 1) - shape * log1p(mean / shape) -
		   count * log1p(shape / mean);
}

/* Sets the shape, and returns the moving average's rate, by maximum likelihood on a grid. */
static double
fit(Cases cases)
{
	static const double rates[] = {0.03, 0.1, 0.2, 0.4, 0.7};
	double best = -INFINITY, best_rate = 0, best_shape = 1;

	for (size_t rate = 0; rate < sizeof(rates) / sizeof(*rates); rate++)
	{
		set_means(cases, rates[rate]);
		for (int step = -40; step <= 90; step += 2)
		{
			double sum = 0;

			shape = exp(step / 10.0);
			for (size_t i = 0; i < cases.count; i += cases.count / FITTED_CASES + 1)
				sum += log_chance(cases.items[i].mean, cases.items[i].count);
			if (sum <= best)
				continue;
			best = sum;
			best_rate = rates[rate];
			best_shape = shape;
		}
	}
	shape = best_shape;
	return best_rate;
}

static double
next_chance(const Case *known, double count, double chance)
{
	return chance * (count + shape) / (count + 1) * known->mean / (known->mean + shape);
}

static double
negative_binomial_tail(const Case *known, double count)
{
	double sum = 0, chance = exp(log_chance(known->mean, count));

	if (count < known->mean)
		return 1; /* no alarm, whatever it is exactly */
	while (chance > 1e-9 * sum && chance > 1e-300)
	{
		sum += chance;
		chance = next_chance(known, count++, chance);
	}
	return sum;
}

static double
z_score_tail(const Case *known, double count)
{
	double mean = 0, variance = 0;

	for (int lag = 0; lag < WINDOW; lag++)
		mean += known->past[lag] / WINDOW;
	for (int lag = 0; lag < WINDOW; lag++)
		variance += pow(known->past[lag] - mean, 2) / WINDOW;
	return erfc((count - mean) / fmax(sqrt(variance), 1) * M_SQRT1_2) / 2;
}

static int
rising(const void *a, const void *b)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

/* A burst is tried on every key, one at a time. */
static void
score(const char *name, Tail *tail, Cases cases)
{
	double *usual = calloc(cases.count + 1, sizeof(double)), alarms = 0, found = 0;

	for (size_t i = 0; i < cases.count; i++)
		alarms += (usual[i] = tail(&cases.items[i], cases.items[i].count)) < ALARM;
	qsort(usual, cases.count, sizeof(double), rising);
	for (size_t i = 0; i < cases.count; i++)
		found += tail(&cases.items[i], 3 * cases.items[i].count + 5) < usual[cases.count / 1000];
	printf("%s\t%g\t%g\t", name, alarms / (double) cases.count, found / (double) cases.count);
	free(usual);
}

/* Of the intervals that leave out this chance on each side. Returns their coverage. */
static double
measure_intervals(Cases cases, double outside, double *width)
{
	double covered = 0;

	*width = 0;
	for (const Case *known = cases.items; known < cases.items + cases.count; known++)
	{
		double high = floor(
			fmax(known->mean - 12 * sqrt(known->mean + known->mean * known->mean / shape), 0));
		double low = high, chance = exp(log_chance(known->mean, high)), below = chance;

		while (below < 1 - outside && (high < known->mean || chance > 0))
		{
			low += below < outside;
			chance = next_chance(known, high++, chance);
			below += chance;
		}
		covered += low <= known->count && known->count <= high;
		*width += (high - low) / (double) cases.count;
	}
	return covered / (double) cases.count;
}

int
main(int argument_count, char **arguments)
{
	double coverage = argument_count > 1 ? strtod(arguments[1], NULL) : 0.99;
	double wide = 1e-7, narrow = 0.1, width;
	char line[100], *rest;
	int keys = 0;

	while (fgets(line, sizeof(line), stdin) != NULL)
	{
		long age = strtol(line, &rest, 10), key = strtol(rest, &rest, 10);

		if (age < 0 || age >= AGES || key < 0 || key >= MOST_KEYS)
			continue;
		totals[age] += counts[key][age] = strtof(rest, NULL);
		keys = key < keys ? keys : (int) key + 1;
	}

	Cases judged = cases_of(0, JUDGED, keys), fitted = cases_of(JUDGED, JUDGED + FITTED, keys);

	set_means(judged, fit(fitted));
	for (int step = 0; step < 10; step++)
	{
		double middle = sqrt(wide * narrow);

		*(measure_intervals(judged, middle, &width) >= coverage ? &wide : &narrow) = middle;
	}
	coverage = measure_intervals(judged, wide, &width);
	score("z-score", z_score_tail, judged);
	printf("\\N\t\\N\n");
	score("one spread", negative_binomial_tail, judged);
	printf("%g\t%g\n", coverage, width);
	free(judged.items);
	free(fitted.items);
	return 0;
}

/*
 * The median of a key's count, given its counters. The median has the least expected absolute
 * error.
 *
 * Each counter is the key's count plus noise from other keys. One key more or less hardly changes a
 * row, so that noise is distributed as the row's own counters are (Ting, KDD 2018), and rows are
 * independent. The posterior is then the prior times, for each row, the density of the noise at
 * (reading - count). A saturated counter gives the chance that the noise fills it up instead.
 *
 * The posterior is summed over a grid of candidate counts, so a key costs the logarithm of its
 * bound. The prior is for a key that occurs.
 *
 * Invariant: the answer is 0 if a counter is, and otherwise a whole number of units from 1 up to
 * the key's least counter.
 */
#include "decode/point/bayes.h"

#include <math.h>

#include "decode/statistics/census.h"

#define NOISE_COLUMNS 262144
#define TABLED 1024
#define MAX_POINTS 1024		 /* the grid below has fewer for any 63-bit range */
#define GRID_FINENESS 6		 /* a step is this fraction of the way to the nearer end */
#define UNSEEN_COUNTERS 1e-3 /* added to each bin, so that no noise is impossible */
#define SATURATED (-1)

/* A function of a count, by bins, with small counts in a table for speed. */
typedef struct Curve
{
	double by_count[TABLED];
	double by_bin[BIN_COUNT];
} Curve;

typedef struct Noise
{
	int64_t least; /* crowded counters all lie far from 0, so the bins start here */
	int64_t ceiling;
	Curve density;
	Curve survival; /* the chance of at least this much */
} Noise;

typedef struct Bayes
{
	Estimator base;
	int64_t unit;
	Curve prior;
	const Noise *noise[MAX_DEPTH];
} Bayes;

static void
tabulate(Curve *curve)
{
	for (int count = 0; count < TABLED; count++)
		curve->by_count[count] = curve->by_bin[bin_of(count)];
}

static ALWAYS_INLINE double
curve_at(const Curve *curve, int64_t count)
{
	return LIKELY(count < TABLED) ? curve->by_count[count] : curve->by_bin[bin_of(count)];
}

/* Somewhat below the smallest counter, as a key's noise is a counter less that key. */
static int64_t
least_noise(const RowGroup *group)
{
	int64_t smallest = census_smallest(group);
	double histogram[BIN_COUNT] = {0};

	census_bin(group, smallest, histogram);
	return GREATER(smallest - bin_start(histogram_quantile(histogram, 0.5)) - 1, 0);
}

static Noise *
noise_of(const RowGroup *group)
{
	Noise *noise = NEW(Noise);
	double *density = noise->density.by_bin, above = group->saturated;

	noise->ceiling = group->ceiling;
	noise->least = group->ceiling == INT64_MAX ? least_noise(group) : 0;
	census_bin(group, noise->least, density);
	for (int bin = BIN_COUNT - 1; bin >= 0; bin--)
	{
		double inside = bin_width(bin) == 1 ? density[bin] : density[bin] / 2;

		noise->survival.by_bin[bin] = (above + inside + UNSEEN_COUNTERS) / group->cells;
		above += density[bin];
		density[bin] = (density[bin] + UNSEEN_COUNTERS) / group->cells / (double) bin_width(bin);
	}
	tabulate(&noise->density);
	tabulate(&noise->survival);
	return noise;
}

/* Counts from 1 to `most`, finely near both ends, each with its prior mass. */
static int
lay_grid(const Bayes *bayes, int64_t most, int64_t *counts, double *masses)
{
	int points = 0;

	for (int64_t done = 0, step; done < most; done += step, points++)
	{
		step = GREATER((uint64_t) LESSER(done, most - done) / GRID_FINENESS, 1);
		counts[points] = done + 1 + step / 2;
		masses[points] = curve_at(&bayes->prior, counts[points]) * (double) step;
	}
	INVARIANT(points <= MAX_POINTS);
	return points;
}

/*
 * Fills in the key's counters, in units and less the least noise. Returns the most that its count
 * can be.
 */
static ALWAYS_INLINE int64_t
read_counters(const Bayes *bayes, Fingerprint key, int64_t *readings)
{
	const View *view = bayes->base.view;
	int64_t most = INT64_MAX;

	view_read(view, key.hash, readings);
	for (int row = 0; row < view->shape.depth; row++)
	{
		if (readings[row] == 0)
			return 0;
		if (counter_is_saturated(&view->rows[row], readings[row]))
		{
			readings[row] = SATURATED;
			continue;
		}
		if (bayes->unit > 1)
			readings[row] /= bayes->unit;
		readings[row] = GREATER(readings[row] - bayes->noise[row]->least, 1);
		most = LESSER(most, readings[row]);
	}
	return most;
}

static ALWAYS_INLINE void
multiply_by_likelihood(const Noise *noise, int64_t reading, const int64_t *counts, int points,
					   double *masses)
{
	if (reading != SATURATED)
		for (int i = 0; i < points; i++)
			masses[i] *= curve_at(&noise->density, reading - counts[i]);
	else
		for (int i = 0; i < points && counts[i] < noise->ceiling; i++)
			masses[i] *= curve_at(&noise->survival, noise->ceiling - counts[i]);
}

int64_t
bayes_reweighed(const Estimator *estimator, Fingerprint key, const float *weights)
{
	const Bayes *bayes = (const Bayes *) estimator;
	int64_t readings[MAX_DEPTH], counts[MAX_POINTS], most = read_counters(bayes, key, readings);
	double masses[MAX_POINTS], sum = 0;

	if (most == 0)
		return 0;

	int points = lay_grid(bayes, most, counts, masses);

	for (int i = 0; weights != NULL && i < points; i++)
		masses[i] *= weights[bin_of(counts[i])];
	for (int row = 0; row < bayes->base.view->shape.depth; row++)
		multiply_by_likelihood(bayes->noise[row], readings[row], counts, points, masses);
	for (int i = 0; i < points; i++)
		masses[i] = sum += masses[i];
	for (int i = 0; i < points; i++)
		if (masses[i] > sum / 2)
			return counts[i] * bayes->unit;
	return most * bayes->unit; /* every mass was too small for a double */
}

static int64_t
posterior_median(Estimator *estimator, Fingerprint key)
{
	return bayes_reweighed(estimator, key, NULL);
}

Estimator *
bayes_estimator(const View *view, const Prior *prior)
{
	Bayes *bayes = NEW(Bayes);
	const Census *census = census_of(view, NOISE_COLUMNS, false);

	bayes->base = (Estimator){.view = view, .estimate = posterior_median};
	bayes->unit = prior->unit;
	memcpy(bayes->prior.by_bin, prior->density, sizeof(prior->density));
	tabulate(&bayes->prior);

	/* The rows form one group, or one each. */
	for (int row = 0; row < view->shape.depth; row++)
		bayes->noise[row] =
			row < census->group_count ? noise_of(&census->groups[row]) : bayes->noise[0];
	return &bayes->base;
}

static Estimator *
prepare(const View *view, const Model *model)
{
	(void) model;
	return bayes_estimator(view, prior_of(view));
}

const Method bayes_method = {.name = "bayes", .applies_to = has_whole_counters, .prepare = prepare};

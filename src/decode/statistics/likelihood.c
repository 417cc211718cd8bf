/*
 * The number of keys of each count that fall into one counter is nearly Poisson, at the rate keys /
 * width. So a counter is a compound Poisson sum, and its law is the inverse Fourier transform of
 * exp(transform of the rates, less their sum). Counters are taken as independent. Rates are tilted
 * by a falling exponential before the transform and the law tilted back after it, so that what
 * wraps around the end is negligible (Gruebel and Hermesmeier, 1999).
 *
 * The law below some value depends only on the keys below it. So each range of values gets a grid
 * of its own, an eighth as coarse as the one above, and the cost follows the logarithm of the
 * weights. A count between grid points is shared among three so as to keep its mean and its square.
 *
 * A counter that is saturated, or in the tail, is censored: only its chance of being that large
 * counts. Derivatives come from one identity: a further key of count c changes the chance of the
 * value v by (law[v - c] - law[v]) / width.
 *
 * Invariant: each counter is observed once, as a zero, on one grid, or as censored on the top grid.
 */
#include "decode/statistics/likelihood.h"

#include <math.h>

#include "util/fft.h"

#define GRID_RATIO 8
#define GRID_MARGIN 4
#define MAX_GRIDS_PER_GROUP 22
#define TILT 8.0 /* damps the transform's wrap-around by e^-16 */
#define LEAST_PROBABILITY 1e-11

/* The shares of a span's keys that fall on each grid point, from `first` on. */
typedef struct Footprint
{
	int first;
	int length;
	double *shares;
} Footprint;

/* One range of a group's counter values. Point i stands for the values nearest to i * step. */
typedef struct Grid
{
	const RowGroup *group;
	int64_t step;
	int points;
	double *observed; /* counters at each point */
	double censored;  /* counters at or past censor_point */
	int censor_point;
	Footprint *footprints; /* where each span's keys fall */
	double *tilt;
	double *law;
} Grid;

struct Likelihood
{
	const Census *census;
	int span_count;
	Grid *grids;
	int grid_count;
	FftPlan plan;
	Complex *spectrum;
	double *scratch;
};

/* Spreads a span's counts below `reach` over the grid. */
static Footprint
footprint_of(int64_t start, int64_t end, int64_t reach, int64_t step)
{
	double width = (double) (end - start), inside = (double) (LESSER(end, reach) - start);

	if (inside <= 0)
		return (Footprint){0};

	int pieces = (int) fmin(inside, step == 1 ? inside : 8 + 4 * inside / (double) step);
	int first = (int) GREATER(start / step - 1, 0);
	int length = (int) ((LESSER(end, reach) - 1) / step) + 3 - first;
	Footprint footprint = {first, length, NEW_ARRAY(double, length)};

	for (int piece = 0; piece < pieces; piece++)
	{
		double place = ((double) start - 0.5 + inside * (piece + 0.5) / pieces) / (double) step;
		int nearest = CLAMP((int) (place + 0.5), first + 1, first + length - 2);
		double off = place - nearest, share = inside / width / pieces;
		double *around = footprint.shares + (nearest - first);

		around[-1] += share * off * (off - 1) / 2;
		around[0] += share * (1 - off * off);
		around[1] += share * off * (off + 1) / 2;
	}
	return footprint;
}

static int
grid_point(const Grid *grid, int64_t value)
{
	return (int) (((uint64_t) value + (uint64_t) grid->step / 2) / (uint64_t) grid->step);
}

/* Returns how many counters lie in low..high - 1. */
static double
observe(Grid *grid, int64_t low, int64_t high)
{
	const RowGroup *group = grid->group;
	double found = 0;

	for (int64_t value = low; value < LESSER(high, TALLIED_VALUES); value++)
	{
		grid->observed[grid_point(grid, value)] += group->tally[value];
		found += group->tally[value];
	}
	for (size_t i = 0; i < group->larger_count; i++)
		if (group->larger[i] >= low && group->larger[i] < high)
		{
			grid->observed[grid_point(grid, group->larger[i])]++;
			found++;
		}
	return found;
}

static void
equip_grid(Grid *grid, const Spans *spans, int64_t reach)
{
	grid->footprints = NEW_ARRAY(Footprint, spans->count);
	grid->tilt = NEW_ARRAY(double, grid->points);
	grid->law = NEW_ARRAY(double, grid->points);
	for (int span = 0; span < spans->count - 1; span++)
		grid->footprints[span] =
			footprint_of(spans->edges[span], spans->edges[span + 1], reach, grid->step);
	for (int point = 0; point < grid->points; point++)
		grid->tilt[point] = exp(-TILT * point / grid->points);
}

static void
add_grids(Likelihood *likelihood, const RowGroup *group, const Spans *spans, int most_points)
{
	int64_t limit = LESSER(group->ceiling, spans->edges[spans->count - 1]);
	Grid *top = &likelihood->grids[likelihood->grid_count];
	double censored = group->cells - group->tally[0];

	for (int64_t reach = limit, low = 0; low != 1; reach = low)
	{
		Grid *grid = &likelihood->grids[likelihood->grid_count];

		*grid = (Grid){.group = group, .step = (reach - 1) / (most_points - GRID_MARGIN) + 1};
		for (grid->points = 8; grid->points < (reach - 1) / grid->step + 1 + GRID_MARGIN;)
			grid->points *= 2;
		grid->observed = NEW_ARRAY(double, grid->points);
		low = grid->step == 1 ? 1 : reach / GRID_RATIO;

		double found = observe(grid, low, reach);

		censored -= found;
		if (found == 0 && grid != top)
			continue;
		equip_grid(grid, spans, grid == top ? limit : reach + grid->step);
		likelihood->grid_count++;
	}
	INVARIANT(censored >= 0 &&
			  likelihood->grid_count - (top - likelihood->grids) <= MAX_GRIDS_PER_GROUP);
	top->censored = censored;
	top->censor_point = grid_point(top, limit - 1) + 1;
}

Likelihood *
likelihood_create(const Census *census, const Spans *spans, int points)
{
	Likelihood *likelihood = NEW(Likelihood);

	likelihood->census = census;
	likelihood->span_count = spans->count;
	likelihood->grids = NEW_ARRAY(Grid, census->group_count * MAX_GRIDS_PER_GROUP);
	likelihood->plan = fft_plan(2 * points);
	likelihood->spectrum = NEW_ARRAY(Complex, 2 * points);
	likelihood->scratch = NEW_ARRAY(double, points + 1);
	for (int group = 0; group < census->group_count; group++)
		add_grids(likelihood, &census->groups[group], spans, points);
	return likelihood;
}

static void
compute_law(const Likelihood *likelihood, Grid *grid, const double *keys, double all_keys)
{
	Complex *spectrum = likelihood->spectrum;
	int count = 2 * grid->points;
	double width = grid->group->width;

	memset(spectrum, 0, sizeof(Complex) * (size_t) count);
	for (int span = 0; span < likelihood->span_count; span++)
	{
		const Footprint *footprint = &grid->footprints[span];

		for (int i = 0, point = footprint->first; i < footprint->length; i++, point++)
			spectrum[point].real += keys[span] / width * footprint->shares[i] * grid->tilt[point];
	}
	fft(&likelihood->plan, spectrum, count);

	/* Conjugated, so that the same transform inverts it. */
	for (int i = 0; i <= count / 2; i++)
	{
		double exponent = spectrum[i].real - all_keys / width, angle = spectrum[i].imaginary;
		double size = exponent < -60 ? 0 : exp(exponent);

		spectrum[i] = size > 0 ? (Complex){size * cos(angle), -size * sin(angle)} : (Complex){0};
		spectrum[(count - i) % count] = (Complex){spectrum[i].real, -spectrum[i].imaginary};
	}
	fft(&likelihood->plan, spectrum, count);
	for (int point = 0; point < grid->points; point++)
		grid->law[point] = spectrum[point].real / count / grid->tilt[point];
}

static double
probability(double computed)
{
	return fmax(computed, 0) + LEAST_PROBABILITY;
}

/* Fills chances[x] with the chance that a counter is censored once a key adds x to it. */
static void
censoring_chances(const Grid *grid, double *chances)
{
	double below = 0;

	for (int point = grid->points - 1; point >= 0; point--)
	{
		if (point < grid->censor_point)
			below += grid->law[grid->censor_point - 1 - point];
		chances[point] = probability(1 - below);
	}
}

double
likelihood_evaluate(Likelihood *likelihood, const double *keys)
{
	double all_keys = 0, sum = 0;

	check_interrupts();
	for (int span = 0; span < likelihood->span_count; span++)
		all_keys += keys[span];
	for (int i = 0; i < likelihood->census->group_count; i++)
		sum -=
			likelihood->census->groups[i].tally[0] * all_keys / likelihood->census->groups[i].width;
	for (int i = 0; i < likelihood->grid_count; i++)
	{
		Grid *grid = &likelihood->grids[i];

		compute_law(likelihood, grid, keys, all_keys);
		for (int point = 0; point < grid->points; point++)
			if (grid->observed[point] > 0)
				sum += grid->observed[point] * log(probability(grid->law[point]));
		if (grid->censored > 0)
		{
			censoring_chances(grid, likelihood->scratch);
			sum += grid->censored * log(likelihood->scratch[0]);
		}
	}
	return sum;
}

/* The mean of by_point over a span's keys, with `beyond` for those off the grid. */
static double
mean_over(const Footprint *footprint, const double *by_point, double beyond)
{
	double mean = beyond;

	for (int i = 0; i < footprint->length; i++)
		mean += footprint->shares[i] * (by_point[footprint->first + i] - beyond);
	return mean;
}

/* The E step: how many keys of each span the grid's counters hold, for each key that is assumed. */
static void
add_expected_keys(const Likelihood *likelihood, const Grid *grid, double *factors)
{
	double *restrict by_point = likelihood->scratch, beyond = 0;

	memset(by_point, 0, sizeof(double) * (size_t) grid->points);
	if (grid->censored > 0)
	{
		censoring_chances(grid, by_point);
		beyond = grid->censored / by_point[0];
		for (int point = 0; point < grid->points; point++)
			by_point[point] *= beyond;
	}
	for (int seen = 0; seen < grid->points; seen++)
	{
		double weight = grid->observed[seen] / probability(grid->law[seen]);

		if (weight > 0)
			for (int point = 0; point <= seen; point++)
				by_point[point] += weight * grid->law[seen - point];
	}
	for (int span = 0; span < likelihood->span_count; span++)
		factors[span] += mean_over(&grid->footprints[span], by_point, beyond) / grid->group->width;
}

void
likelihood_em_factors(const Likelihood *likelihood, double *factors)
{
	double rows = 0;

	memset(factors, 0, sizeof(double) * (size_t) likelihood->span_count);
	for (int i = 0; i < likelihood->census->group_count; i++)
		rows += likelihood->census->groups[i].cells / likelihood->census->groups[i].width;
	for (int i = 0; i < likelihood->grid_count; i++)
		add_expected_keys(likelihood, &likelihood->grids[i], factors);
	for (int span = 0; span < likelihood->span_count; span++)
		factors[span] = fmax(factors[span] / rows, 0);
}

/* `scores` holds, for each span, how much likelier one more of its keys makes the observation. */
static void
add_observation(int spans, const double *keys, double width, double times, double *restrict scores,
				double *gradient, double *restrict information)
{
	for (int span = 0; span < spans; span++)
		scores[span] = keys[span] / width * (scores[span] - 1);
	for (int span = 0; span < spans; span++, information += spans)
	{
		double weighted = times * scores[span];

		gradient[span] += weighted;
		for (int other = 0; other <= span; other++)
			information[other] += weighted * scores[other];
	}
}

static void
add_grid_curvature(const Likelihood *likelihood, const Grid *grid, const double *keys,
				   double *gradient, double *information)
{
	int spans = likelihood->span_count;
	double scores[MAX_CURVED_SPANS], width = grid->group->width;

	for (int seen = 0; seen < grid->points; seen++)
	{
		/* Below the floor the likelihood is flat. */
		if (grid->observed[seen] == 0 || grid->law[seen] < LEAST_PROBABILITY)
			continue;
		for (int span = 0; span < spans; span++)
		{
			const Footprint *footprint = &grid->footprints[span];
			int rest = seen - footprint->first;
			double chance = 0;

			for (int i = 0; i < footprint->length && i <= rest; i++)
				chance += footprint->shares[i] * grid->law[rest - i];
			scores[span] = chance / grid->law[seen];
		}
		add_observation(spans, keys, width, grid->observed[seen], scores, gradient, information);
	}
	if (grid->censored == 0)
		return;
	censoring_chances(grid, likelihood->scratch);
	for (int span = 0; span < spans; span++)
		scores[span] =
			mean_over(&grid->footprints[span], likelihood->scratch, 1) / likelihood->scratch[0];
	add_observation(spans, keys, width, grid->censored, scores, gradient, information);
}

/* The information is the sum of the scores' outer products; only its lower triangle is filled. */
void
likelihood_add_curvature(const Likelihood *likelihood, const double *keys, double *gradient,
						 double *information)
{
	for (int i = 0; i < likelihood->census->group_count; i++)
	{
		const RowGroup *group = &likelihood->census->groups[i];
		double scores[MAX_CURVED_SPANS] = {0}; /* no key makes a zero likelier */

		add_observation(likelihood->span_count, keys, group->width, group->tally[0], scores,
						gradient, information);
	}
	for (int i = 0; i < likelihood->grid_count; i++)
		add_grid_curvature(likelihood, &likelihood->grids[i], keys, gradient, information);
}

int
likelihood_observations(const Likelihood *likelihood)
{
	int count = 0;

	for (int i = 0; i < likelihood->grid_count; i++)
		for (int point = 0; point < likelihood->grids[i].points; point++)
			count += likelihood->grids[i].observed[point] > 0;
	return count;
}

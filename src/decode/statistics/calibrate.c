/*
 * Calibration by empirical likelihood (Owen, 1988; Chen and Qin, 1993), as surveys do it.
 *
 * Each point's keys are taken as a Poisson count, scaled by its looseness. The likeliest numbers
 * that also agree with the measured moments have the form keys / divisor, where
 *
 *     divisor = 1 + looseness * (price[0] + price[1] * frequency + price[2] * frequency^2).
 *
 * The prices are Lagrange multipliers. They maximize a concave function, so Newton's method finds
 * them from anywhere. Weight that is missing goes where a sample would most easily have missed it,
 * to the heaviest points, and the many light keys hardly move.
 *
 * Invariant: every divisor stays above 0, and so does every point's number of keys.
 */
#include "decode/statistics/moments.h"

#include <math.h>

#define MOST_STEPS 300
#define MOST_HALVINGS 40
#define SHARE_OF_WAY_TO_ZERO 0.9
#define NEGLIGIBLE_GAIN 1e-12

typedef struct Problem
{
	const CountPoint *points;
	size_t count;
	const double *looseness;
	const Measure *moments;
	double prices[MOMENTS];
	double *divisors;
	double *columns[MOMENTS]; /* whose inner products are the curvature; count + MOMENTS long */
} Problem;

/* An uncertain measure gives way in proportion to its price. */
static double
target(Measure measure, double price)
{
	return measure.value + measure.deviation * measure.deviation * price;
}

static double
divisor_change(const Problem *problem, size_t i, const double *move)
{
	double frequency = (double) problem->points[i].frequency;

	return problem->looseness[i] *
		   (move[MOMENT_KEYS] +
			frequency * (move[MOMENT_TOTAL] + frequency * move[MOMENT_SQUARES]));
}

/* The gradient is how far each moment is above its target. */
static void
linearize(Problem *problem, double *gradient)
{
	for (int moment = 0; moment < MOMENTS; moment++)
	{
		gradient[moment] = -target(problem->moments[moment], problem->prices[moment]);
		for (int other = 0; other < MOMENTS; other++)
			problem->columns[moment][problem->count + other] =
				moment == other ? problem->moments[moment].deviation : 0;
	}
	for (size_t i = 0; i < problem->count; i++)
	{
		double keys = problem->points[i].keys / problem->divisors[i], power = 1;
		double scale = sqrt(keys * problem->looseness[i] / problem->divisors[i]);

		for (int moment = 0; moment < MOMENTS; moment++)
		{
			gradient[moment] += keys * power;
			problem->columns[moment][i] = scale * power;
			power *= (double) problem->points[i].frequency;
		}
	}
}

static double
inner_product(const Problem *problem, int a, int b)
{
	double sum = 0;

	for (size_t i = 0; i < problem->count + MOMENTS; i++)
		sum += problem->columns[a][i] * problem->columns[b][i];
	return sum;
}

/* By Gram-Schmidt, since with few distinct counts the curvature itself is all but singular. */
static void
newton_move(Problem *problem, double *move)
{
	double gradient[MOMENTS], overlap[MOMENTS][MOMENTS] = {0};

	linearize(problem, gradient);
	for (int moment = 0; moment < MOMENTS; moment++)
	{
		double curvature = inner_product(problem, moment, moment);

		for (int later = moment + 1; later < MOMENTS; later++)
		{
			overlap[moment][later] = inner_product(problem, moment, later) / curvature;
			gradient[later] -= overlap[moment][later] * gradient[moment];
			for (size_t i = 0; i < problem->count + MOMENTS; i++)
				problem->columns[later][i] -= overlap[moment][later] * problem->columns[moment][i];
		}
		move[moment] = gradient[moment] / curvature;
	}
	for (int moment = MOMENTS - 1; moment >= 0; moment--)
		for (int later = moment + 1; later < MOMENTS; later++)
			move[moment] -= overlap[moment][later] * move[later];
}

static double
gain_of(const Problem *problem, const double *step)
{
	double gain = 0;

	for (int moment = 0; moment < MOMENTS; moment++)
		gain -= step[moment] *
				target(problem->moments[moment], problem->prices[moment] + step[moment] / 2);
	for (size_t i = 0; i < problem->count; i++)
		gain += problem->points[i].keys / problem->looseness[i] *
				log1p(divisor_change(problem, i, step) / problem->divisors[i]);
	return gain;
}

/* Takes as much of the move as is safe and gains. Returns the gain. */
static double
advance(Problem *problem, const double *move)
{
	double length = 1, step[MOMENTS];

	for (size_t i = 0; i < problem->count; i++)
		if (divisor_change(problem, i, move) < 0)
			length = fmin(length, -SHARE_OF_WAY_TO_ZERO * problem->divisors[i] /
									  divisor_change(problem, i, move));
	for (int halvings = 0; halvings < MOST_HALVINGS; halvings++)
	{
		for (int moment = 0; moment < MOMENTS; moment++)
			step[moment] = ldexp(length * move[moment], -halvings);

		double gain = gain_of(problem, step);

		if (!(gain > 0 && isfinite(gain)))
			continue;
		for (size_t i = 0; i < problem->count; i++)
			problem->divisors[i] += divisor_change(problem, i, step);
		for (int moment = 0; moment < MOMENTS; moment++)
			problem->prices[moment] += step[moment];
		return gain;
	}
	return 0;
}

double
calibrate(Distribution *distribution, const double *looseness, const Measure moments[MOMENTS])
{
	size_t count = distribution->count;
	Problem problem = {.points = distribution->points,
					   .count = count,
					   .looseness = looseness,
					   .moments = moments,
					   .divisors = NEW_ARRAY(double, count + MOMENTS * (count + MOMENTS))};
	double loss = 0, gain = INFINITY, move[MOMENTS];

	for (int moment = 0; moment < MOMENTS; moment++)
		problem.columns[moment] = problem.divisors + count + moment * (count + MOMENTS);
	for (size_t i = 0; i < count; i++)
		problem.divisors[i] = 1;
	for (int step = 0; step < MOST_STEPS && gain > NEGLIGIBLE_GAIN; step++)
	{
		check_interrupts();
		newton_move(&problem, move);
		loss += gain = advance(&problem, move);
	}
	for (size_t i = 0; i < count; i++)
	{
		INVARIANT(problem.divisors[i] > 0);
		distribution->points[i].keys /= problem.divisors[i];
	}
	pool_free(problem.divisors);
	return loss;
}

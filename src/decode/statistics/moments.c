/*
 * Take a row in which each key has one counter, any of them as likely as another. Then:
 *
 * - a counter is empty with chance exp(-keys / width), as in linear counting (Whang, Vander-Zanden
 *   and Taylor, 1990);
 * - the counters' squared distances from their mean add up to the sum of the squared counts, in
 *   expectation, as in the sketch of Alon, Matias and Szegedy (1996).
 *
 * Both hold too where a key adds only a share of its weight to a row, the second once it is divided
 * by the mean squared share.
 */
#include "decode/statistics/moments.h"

#include <math.h>

#include "decode/statistics/removals.h"

#define MOST_COLUMNS 262144
#define FEWEST_EMPTY_COUNTERS 5
#define FEWEST_COLUMNS_FOR_SQUARES 32
#define SHARE_PROBES 1024
#define LEAST_RELATIVE_DEVIATION 0.02

Measure
measure_pooled(Measure a, Measure b)
{
	double of_a = 1 / (a.deviation * a.deviation), of_b = 1 / (b.deviation * b.deviation);

	return (Measure){(of_a * a.value + of_b * b.value) / (of_a + of_b), 1 / sqrt(of_a + of_b)};
}

static bool
has_even_rows(const View *view)
{
	return view->shape.kind->can.whole_counters || view->shape.kind->can.splits_weight;
}

Measure
measure_keys(const View *view)
{
	Measure keys = NOT_MEASURED;
	double cells = 0, empty = 0;

	for (int row = 0; row < view->shape.depth && has_even_rows(view); row++)
	{
		const CounterRow *counters = &view->rows[row];
		uint32_t columns = LESSER(counters->width, MOST_COLUMNS), zeros = 0;

		check_interrupts();
		for (uint32_t column = 0; column < columns; column++)
			zeros += counter_at(counters, column) == 0;
		empty += zeros;
		cells += columns;

		/* Rows of one width are counted together. */
		if (row + 1 < view->shape.depth && counters[1].width == counters->width)
			continue;
		if (empty >= FEWEST_EMPTY_COUNTERS && counters->width > 1)
		{
			double per_key = -log1p(-1.0 / counters->width);
			double deviation = sqrt((cells - empty + 1) / cells / empty) / per_key;

			keys = measure_pooled(keys, (Measure){log(cells / empty) / per_key, deviation});
		}
		cells = empty = 0;
	}
	return keys;
}

static double
mean_squared_share(const View *view, int row)
{
	double sum = 0;

	for (uint64_t probe = 0; probe < SHARE_PROBES; probe++)
		sum += pow((double) removal_of(view, scramble(probe), 1, row).amount, 2);
	return sum / SHARE_PROBES;
}

/* Adds the row's estimate of the squares, times the mean squared share, and its variance. */
static void
add_row_squares(const CounterRow *counters, const Removal *removals, double *sum, double *variance)
{
	double width = counters->width, mean = 0, squares = 0, fourth_powers = 0;
	const Removal *next = removals;

	for (uint32_t column = 0; column < counters->width; column++)
		mean += (double) counter_without(counters, column, &next) / width;
	next = removals;
	for (uint32_t column = 0; column < counters->width; column++)
	{
		double square = pow((double) counter_without(counters, column, &next) - mean, 2);

		check_interrupts_at(column);
		squares += square;
		fourth_powers += square * square;
	}
	*sum += squares * width / (width - 1);
	*variance += fmax(fourth_powers - squares * squares / width, 0);
}

Measure
measure_squares(const View *view, const HeavyKey *left_out, size_t left_out_count)
{
	double sum = 0, variance = 0, squared_shares = 0;

	for (int row = 0; row < view->shape.depth && has_even_rows(view); row++)
	{
		const CounterRow *counters = &view->rows[row];

		if (counters->ceiling != NEVER_SATURATES || counters->width < FEWEST_COLUMNS_FOR_SQUARES)
			continue;

		Removal *removals = removals_from_row(view, left_out, left_out_count, row);

		add_row_squares(counters, removals, &sum, &variance);
		squared_shares += mean_squared_share(view, row);
		pool_free(removals);
	}
	if (squared_shares == 0)
		return NOT_MEASURED;
	return (Measure){sum / squared_shares,
					 1 + hypot(sqrt(variance), LEAST_RELATIVE_DEVIATION * sum) / squared_shares};
}

/* The most by which a counter passes the mean of its row. */
int64_t
measure_heaviest(const View *view)
{
	double excess = 0;

	for (int row = 0; row < view->shape.depth; row++)
	{
		const CounterRow *counters = &view->rows[row];
		double sum = 0;
		int64_t largest = 0;

		for (uint32_t column = 0; column < counters->width; column++)
		{
			check_interrupts_at(column);
			sum += (double) counter_at(counters, column);
			largest = GREATER(largest, counter_at(counters, column));
		}
		excess = fmax(excess, (double) largest - sum / counters->width);
	}
	return (int64_t) fmin(excess / (double) view->shape.kind->cell_scale + 1, 0x1p62);
}

/*
 * One key. Each of its cells is its count plus noise, and the noise is distributed as any cell of
 * the row is. So any rule that moves with the count becomes unbiased once we subtract what it gives
 * for keys that never occurred (Ting, KDD 2018). The rules here are the means of the lowest cells,
 * from the minimum, which suits skewed noise, to the mean of all, which suits even noise. Probes
 * pick the one that varies least.
 *
 * All keys. Take the mean out of each cell of a row, and sum the products of two rows' cells where
 * they can hold the same key. Different keys add nothing on average, and a key that both rows hold
 * adds the product of its counts, less a share for the means. That is as accurate as Fast-AGMS
 * (Cormode and Garofalakis, VLDB 2005), where random signs do the work of the means. A column is a
 * range of hash values, so rows of different widths can be paired too.
 */
#include "decode/statistics/remainder.h"

#define LEAST_PROBES 16384
#define PROBES_PER_KEY 8

/* Both return false if a counter is saturated. */
static bool
copy_dense_row(RemainderRow *copy, const CounterRow *row)
{
	for (uint32_t column = 0; column < row->width && row->ceiling != NEVER_SATURATES; column++)
		if (counter_is_saturated(row, counter_at(row, column)))
			return false;
	copy->cells = NEW_ARRAY(double, row->width);
	for (uint32_t column = 0; column < row->width; column++)
		copy->cells[column] = (double) counter_at(row, column);
	return true;
}

static bool
copy_sparse_row(RemainderRow *copy, const CounterRow *row, const IntMap *sparse)
{
	copy->sparse = int_map_create(sparse->count, pool_current());
	FOR_EACH_PAIR (cell, sparse)
		if (cell->key >> 32 == (uint64_t) copy->number)
		{
			if (counter_is_saturated(row, cell->value))
				return false;
			*int_map_at(&copy->sparse, (uint32_t) cell->key) = cell->value;
		}
	return true;
}

Remainder *
remainder_of(const CounterRow *rows, int depth, const IntMap *sparse)
{
	Remainder *remainder = NEW(Remainder);

	for (int number = 0; number < depth; number++)
	{
		RemainderRow row = {.number = number, .width = rows[number].width};

		check_interrupts();
		if (row.width > 1 && (sparse != NULL ? copy_sparse_row(&row, &rows[number], sparse)
											 : copy_dense_row(&row, &rows[number])))
			remainder->rows[remainder->depth++] = row;
	}
	return remainder;
}

static ALWAYS_INLINE double
cell_at(const RemainderRow *row, uint64_t column)
{
	return row->cells != NULL ? row->cells[column] : (double) int_map_get(&row->sparse, column);
}

void
remainder_take_out(Remainder *remainder, uint64_t hash, int64_t weight)
{
	for (RemainderRow *row = remainder->rows; row < remainder->rows + remainder->depth; row++)
		if (row->cells != NULL)
			row->cells[column_of(hash, row->number, row->width)] -= (double) weight;
		else
			*int_map_at(&row->sparse, column_of(hash, row->number, row->width)) -= weight;
}

static double
mean_of(const RemainderRow *row)
{
	double sum = 0;

	for (uint32_t column = 0; column < row->width && row->cells != NULL; column++)
		sum += row->cells[column];
	if (row->cells == NULL)
		FOR_EACH_PAIR (cell, &row->sparse)
			sum += (double) cell->value;
	return sum / row->width;
}

/* means[i] is that of the key's lowest i + 1 cells. */
static void
read_means(const Remainder *remainder, uint64_t hash, double *means)
{
	double sum = 0;

	for (int row = 0; row < remainder->depth; row++)
	{
		const RemainderRow *cells = &remainder->rows[row];
		double cell = cell_at(cells, column_of(hash, cells->number, cells->width));
		int place = row;

		for (; place > 0 && means[place - 1] > cell; place--)
			means[place] = means[place - 1];
		means[place] = cell;
	}
	for (int row = 0; row < remainder->depth; row++)
		means[row] = (sum += means[row]) / (row + 1);
}

void
remainder_calibrate(Remainder *remainder, size_t keys)
{
	size_t probes = GREATER(LEAST_PROBES, PROBES_PER_KEY * keys);
	double means[MAX_DEPTH], average[MAX_DEPTH] = {0}, spread[MAX_DEPTH] = {0};
	int best = 0;

	remainder->is_crowded = true;
	for (size_t probe = 1; probe <= probes; probe++)
	{
		check_interrupts_at(probe);
		read_means(remainder, scramble(~probe), means);
		remainder->is_crowded &= means[0] > 0;
		for (int rule = 0; rule < remainder->depth; rule++)
		{
			double step = means[rule] - average[rule];

			average[rule] += step / (double) probe;
			spread[rule] += step * (means[rule] - average[rule]);
		}
	}
	for (int rule = 1; rule < remainder->depth; rule++)
		if (spread[rule] < spread[best])
			best = rule;
	remainder->lowest = best + 1;
	remainder->noise = average[best];

	/* The mean of all the cells needs no probes. */
	if (remainder->lowest == remainder->depth)
	{
		remainder->noise = 0;
		for (int row = 0; row < remainder->depth; row++)
			remainder->noise += mean_of(&remainder->rows[row]) / remainder->depth;
	}
}

double
remainder_of_key(const Remainder *remainder, uint64_t hash)
{
	double means[MAX_DEPTH], own_share = 0; /* of the key's count, in the noise */

	INVARIANT(remainder->lowest > 0);
	read_means(remainder, hash, means);
	if (remainder->lowest == remainder->depth)
		for (int row = 0; row < remainder->depth; row++)
			own_share += 1.0 / remainder->rows[row].width / remainder->depth;
	return (means[remainder->lowest - 1] - remainder->noise) / (1 - own_share);
}

/* Sets `weight` to the inverse of the estimate's variance, but for a factor that all rows share. */
static double
row_product(const RemainderRow *a, const RemainderRow *b, double *weight)
{
	double mean_a = mean_of(a), mean_b = mean_of(b), sum = 0;
	uint64_t pairs = 0;

	for (uint64_t i = 0, j = 0; i < a->width; pairs++)
	{
		uint64_t end_of_i = (i + 1) * b->width, end_of_j = (j + 1) * a->width;

		check_interrupts_at(pairs);
		sum += (cell_at(a, i) - mean_a) * (cell_at(b, j) - mean_b);
		i += end_of_i <= end_of_j;
		j += end_of_j <= end_of_i;
	}

	double collision = (double) pairs / a->width / b->width;

	*weight = 1 / collision - 1;
	return sum / (1 - collision);
}

bool
remainder_product(const Remainder *a, const Remainder *b, double *product)
{
	double sum = 0, weights = 0, weight;

	for (const RemainderRow *left = a->rows; left < a->rows + a->depth; left++)
		for (const RemainderRow *right = b->rows; right < b->rows + b->depth; right++)
			if (left->number == right->number)
			{
				check_interrupts();

				double estimate = row_product(left, right, &weight);

				sum += weight * estimate;
				weights += weight;
			}
	*product = weights > 0 ? sum / weights : 0;
	return weights > 0;
}

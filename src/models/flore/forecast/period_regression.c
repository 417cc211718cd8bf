/*
 * A model is not told which period it decodes: the next, one much later, a Monday or a holiday. The
 * counters tell. A sketch is linear, so if this period is a blend of past ones, its counters are
 * the same blend of the counters that those would have made. That is a regression with a few dozen
 * unknowns and an equation for each counter, and for each key whose count is known.
 *
 * It is solved by weighted least squares with weights that are not negative (an active set, after
 * Lawson and Hanson, 1974), pulled towards a moving average (ridge), and refitted with outlying
 * equations weighed down (Huber, 1964).
 */
#include "models/flore/forecast/period_regression.h"

#include "util/vector.h"

/*
 * Beside the lags: an even share for each key of the list, weight that lies anywhere, and a share
 * by the root of a key's level, which lets light keys gain on heavy ones.
 */
#define TERM_EVEN PAST_PERIODS
#define TERM_ANYWHERE (PAST_PERIODS + 1)
#define TERM_ROOT (PAST_PERIODS + 2)
#define TERMS (PAST_PERIODS + 3)

#define MAX_COUNTER_EQUATIONS 2048
#define MAX_KEY_EQUATIONS 1024
#define NO_EQUATION UINT16_MAX

/* Leaving out a row's saturated counters would favour small counts, unless they are this few. */
#define MOST_SATURATED_SHARE 0.1

#define FITS 3
#define OUTLIER_DEVIATIONS 2.0

/* How far a weight is expected to lie from the moving average's. */
#define LEAST_DEVIATION 0.06
#define DEVIATION_PER_WEIGHT 1.0
#define OTHER_DEVIATION 0.3

typedef struct Equation
{
	float terms[TERMS];
	double value;
	double variance;
	double trust; /* below 1 for an outlier */
} Equation;

typedef struct Regression
{
	Equation *equations;
	uint32_t count;
	double expected[TERMS];
	double prior_deviation[TERMS];
	double weights[TERMS];
	double signed_weights[TERMS];
	double misfit;
} Regression;

static double
counted_weight(const Period *period)
{
	return (double) period->graph->view->total / (double) period->graph->unit;
}

static double
mean_count(const Period *period)
{
	return counted_weight(period) / period->graph->key_count;
}

static bool
is_usable_row(const Graph *graph, int row)
{
	uint32_t first = graph->row_starts[row], end = graph->row_starts[row + 1], saturated = 0;

	for (uint32_t cell = first; cell < end; cell++)
		saturated += graph->saturated[cell];
	return saturated <= MOST_SATURATED_SHARE * (end - first);
}

/* Returns each cell's equation, or NO_EQUATION. */
static uint16_t *
start_counter_equations(Regression *regression, const Period *period)
{
	const Graph *graph = period->graph;
	uint16_t *numbers = NEW_ARRAY(uint16_t, graph->cell_count);

	for (int row = 0; row < graph->depth; row++)
	{
		double width = graph->view->rows[row].width;
		bool is_usable = is_usable_row(graph, row);

		for (uint32_t cell = graph->row_starts[row]; cell < graph->row_starts[row + 1]; cell++)
		{
			numbers[cell] = NO_EQUATION;
			if (!is_usable || graph->saturated[cell] || regression->count == MAX_COUNTER_EQUATIONS)
				continue;
			numbers[cell] = (uint16_t) regression->count;
			regression->equations[regression->count++] = (Equation){
				.terms = {[TERM_ANYWHERE] = (float) (counted_weight(period) / width)},
				.value = (double) graph->counters[cell],
				.variance = period->background.squares / width,
			};
		}
	}
	return numbers;
}

static void
add_key(Equation *equation, double mean, const Lags *lags, double value)
{
	double deviation = (double) lags->spread * lags->level;

	for (int lag = 0; lag < PAST_PERIODS; lag++)
		equation->terms[lag] += lags->counts[lag];
	equation->terms[TERM_EVEN] += (float) mean;
	equation->terms[TERM_ROOT] += sqrtf(lags->level * (float) mean);
	equation->variance += deviation * deviation;
	equation->value += value;
}

/* A key whose count is known, or nearly, leaves its counters and is an equation by itself. */
static void
gather_equations(Regression *regression, const Period *period, const LagScales *scales)
{
	const Graph *graph = period->graph;
	uint16_t *numbers = start_counter_equations(regression, period);
	uint32_t room = regression->count + MAX_KEY_EQUATIONS;

	for (uint32_t key = 0; key < graph->key_count; key++)
	{
		Bounds bounds = period->bounds[key];
		bool is_known = graph->bounds[key].high > 0 && bounds.high - bounds.low <= bounds.low / 16;
		bool has_lags = false;
		double offset = (double) period_offset(period, key);
		Lags lags;

		check_interrupts_at(key);
		if (is_known && regression->count < room)
		{
			lags_of(scales, period->positions[key], &lags);
			add_key(&regression->equations[regression->count++], mean_count(period), &lags,
					(double) bounds.low + offset);
		}
		for (int row = 0; row < graph->depth; row++)
		{
			uint16_t number = numbers[graph_cells(graph, key)[row]];

			if (number == NO_EQUATION)
				continue;
			if (is_known)
			{
				regression->equations[number].value -= (double) bounds.low;
				continue;
			}
			if (!has_lags)
				lags_of(scales, period->positions[key], &lags);
			has_lags = true;
			add_key(&regression->equations[number], mean_count(period), &lags, offset);
		}
	}
	pool_free(numbers);
}

/* The lower triangle of the normal equations, and their right-hand side. */
static VECTORIZED void
sum_products(const Regression *regression, double products[TERMS][TERMS], double *targets)
{
	for (uint32_t i = 0; i < regression->count; i++)
	{
		const Equation *equation = &regression->equations[i];
		double weight = equation->trust / (equation->variance * regression->misfit), terms[TERMS];

		for (int term = 0; term < TERMS; term++)
			terms[term] = equation->terms[term];
		for (int row = 0; row < TERMS; row++)
		{
			targets[row] += weight * terms[row] * equation->value;
			for (int column = 0; column <= row; column++)
				products[row][column] += weight * terms[row] * terms[column];
		}
	}
}

/* By Cholesky's method, with the weights that are not `free` held at 0. */
static void
solve(double products[TERMS][TERMS], const double *targets, const bool *is_free, double *weights)
{
	double factor[TERMS][TERMS] = {{0}};

	for (int row = 0; row < TERMS; row++)
	{
		weights[row] = is_free[row] ? targets[row] : 0;
		for (int column = 0; column <= row && is_free[row]; column++)
		{
			double sum = products[row][column];

			if (!is_free[column])
				continue;
			for (int k = 0; k < column; k++)
				sum -= factor[row][k] * factor[column][k];
			factor[row][column] = column < row ? sum / factor[column][column]
											   : sqrt(fmax(sum, 1e-12 * products[row][row]));
			weights[row] = column < row ? weights[row] - factor[row][column] * weights[column]
										: weights[row] / factor[row][row];
		}
	}
	for (int row = TERMS - 1; row >= 0; row--)
	{
		for (int later = row + 1; later < TERMS; later++)
			weights[row] -= factor[later][row] * weights[later];
		weights[row] = is_free[row] ? weights[row] / factor[row][row] : 0;
	}
}

static void
fit(Regression *regression)
{
	double products[TERMS][TERMS] = {{0}}, targets[TERMS] = {0};
	bool is_free[TERMS], has_negative = true;

	sum_products(regression, products, targets);
	for (int term = 0; term < TERMS; term++)
	{
		double prior_deviation = regression->prior_deviation[term];

		is_free[term] = prior_deviation > 0;
		products[term][term] += is_free[term] ? 1 / (prior_deviation * prior_deviation) : 0;
		targets[term] +=
			is_free[term] ? regression->expected[term] / (prior_deviation * prior_deviation) : 0;
	}
	solve(products, targets, is_free, regression->signed_weights);
	is_free[TERM_ROOT] = false;
	while (has_negative)
	{
		solve(products, targets, is_free, regression->weights);
		has_negative = false;
		for (int term = 0; term < TERMS; term++)
			if (is_free[term] && !(regression->weights[term] >= 0))
			{
				is_free[term] = false;
				has_negative = true;
			}
	}
}

/* Sets the misfit from the residuals' mean size, which outliers sway less than their squares. */
static void
judge_residuals(Regression *regression)
{
	double size = 1, count = 1;

	for (uint32_t i = 0; i < regression->count; i++)
	{
		Equation *equation = &regression->equations[i];
		double residual = equation->value;

		for (int term = 0; term < TERMS; term++)
			residual -= regression->weights[term] * equation->terms[term];
		equation->trust = fabs(residual) / sqrt(equation->variance);
		size += equation->trust;
		count++;
	}

	double deviation = sqrt(M_PI / 2) * size / count;

	regression->misfit = deviation * deviation;
	for (uint32_t i = 0; i < regression->count; i++)
	{
		Equation *equation = &regression->equations[i];

		equation->trust = OUTLIER_DEVIATIONS * deviation /
						  GREATER(equation->trust, OUTLIER_DEVIATIONS * deviation);
	}
}

static void
drop_empty_equations(Regression *regression)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < regression->count; i++)
		if (regression->equations[i].terms[TERM_EVEN] > 0)
			regression->equations[kept++] = regression->equations[i];
	regression->count = kept;
}

/* Frees the equations. `mean` is a key's mean count. */
static PeriodFit
regress(Regression regression, const LagScales *scales, double mean)
{
	PeriodFit period_fit = {.explained = 0};
	double sum = 0;

	for (int term = PAST_PERIODS; term < TERMS; term++)
		regression.prior_deviation[term] = OTHER_DEVIATION;
	for (int lag = 0; lag < scales->past->period_count; lag++)
	{
		regression.expected[lag] = regression.weights[lag] = scales->weights[AVERAGE_SLOW][lag];
		regression.prior_deviation[lag] =
			LEAST_DEVIATION + DEVIATION_PER_WEIGHT * regression.expected[lag];
	}
	drop_empty_equations(&regression);
	judge_residuals(&regression);
	for (int round = 0; round < FITS; round++)
	{
		check_interrupts();
		fit(&regression);
		judge_residuals(&regression);
	}
	pool_free(regression.equations);

	/* A trace of the moving average gives a blend even where nothing is explained. */
	for (int lag = 0; lag < PAST_PERIODS; lag++)
	{
		regression.weights[lag] = fmin(regression.weights[lag], 1e3);
		period_fit.explained += (float) regression.weights[lag];
		sum += regression.weights[lag] += 1e-3 * regression.expected[lag];
	}
	for (int lag = 0; lag < scales->past->period_count; lag++)
		period_fit.weights[lag] = (float) (regression.weights[lag] / sum);
	for (int term = 0; term < TERMS; term++)
		regression.signed_weights[term] = fmin(fmax(regression.signed_weights[term], -1e3), 1e3);
	for (int lag = 0; lag < PAST_PERIODS; lag++)
		period_fit.contrast[lag] = (float) regression.signed_weights[lag];
	period_fit.constant = (float) (regression.signed_weights[TERM_EVEN] * mean);
	period_fit.root_weight = (float) (regression.signed_weights[TERM_ROOT] * sqrt(mean));
	period_fit.misfit = (float) fmin(regression.misfit, 1e6);
	return period_fit;
}

PeriodFit
regress_on_past(const Period *period, const LagScales *scales)
{
	Regression regression = {.equations =
								 NEW_ARRAY(Equation, MAX_COUNTER_EQUATIONS + MAX_KEY_EQUATIONS)};

	gather_equations(&regression, period, scales);
	return regress(regression, scales, mean_count(period));
}

/* Many keys share an equation, as they would a counter, so that its noise is nearly normal. */
PeriodFit
regress_counts_on_past(const KnownCount *known, uint32_t count, const LagScales *scales)
{
	Regression regression = {.equations = NEW_ARRAY(Equation, MAX_KEY_EQUATIONS),
							 .count = LESSER(count, MAX_KEY_EQUATIONS)};
	double mean = (double) scales->total / scales->past->row_count;

	for (uint32_t i = 0; i < count; i++)
	{
		Lags lags;

		lags_of(scales, known[i].position, &lags);
		add_key(&regression.equations[i % MAX_KEY_EQUATIONS], mean, &lags, known[i].count);
	}
	return regress(regression, scales, mean);
}

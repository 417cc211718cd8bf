/*
 * Deconvolution finds how many keys have each count from how often each counter value occurs. The
 * idea is that of Kumar, Sung, Xu and Wang (SIGMETRICS 2004), who run EM over the ways to split
 * each counter. Here likelihood.c gives the counters' law in closed form, which also serves crowded
 * counters and large weights.
 *
 * Counts are grouped into spans, and the unknowns are the logarithms of the spans' numbers of keys.
 * The fit maximizes the sum of three log-probabilities:
 *
 * - of the counters;
 * - of the sample, whose keys in each span are a Poisson count;
 * - of a smoothness prior, that the density bends slowly on log-log axes. Crowded counters show
 *   only a few moments, and this picks among the many laws that share them. It is Student's t, so
 *   clear counters can overrule it.
 *
 * A few steps of EM come near, and damped Newton steps finish, since EM alone all but stops when
 * counters are crowded. The maximum is a local one, and a span cannot hold a spike at one large
 * count; judge.c finds the fits that have gone wrong.
 *
 * Invariants: every span has keys above 0, and no Newton step that is taken lowers the sum.
 */
#include "decode/statistics/likelihood.h"

#include <math.h>

#define SMOOTH_GRID_POINTS 512
#define FINE_GRID_POINTS 2048
#define FINE_COUNTS 1024 /* a bin's edge */
#define FINE_STEPS 12

/* Counters in the tail must be rare, and far above the rest, to stand for single keys. */
#define TAIL_QUANTILE 0.99
#define TAIL_BINS_ABOVE_MEDIAN 16

/* Small counts and the top of the range get a span for each bin. The middle shares the rest. */
#define TOP_SPANS 40
#define MIDDLE_SPANS (MAX_CURVED_SPANS - SINGLE_BINS - TOP_SPANS)

/* The smoothness prior: the density's slope at a count of 1, and how fast that slope changes. */
#define USUAL_SLOPE (-1.7)
#define SLOPE_SPREAD 1.0
#define BEND_SPREAD 0.25

#define ROUGH_LAW_WORTH_KEYS 32 /* beside the sample's, at the start */
#define FEWEST_EMPTY_COUNTERS 5
#define KNEE_RATIO 32

#define WARM_UP_STEPS 8
#define MAX_NEWTON_STEPS 40
#define NEWTON_BUDGET 30000 /* observations x steps */
#define LARGEST_MOVE 2.0	/* of a logarithm in one step */
#define FEWEST_KEYS 1e-6

typedef struct Fit
{
	const Census *census;
	Likelihood *likelihood;
	Spans spans;
	double first_slope; /* that is expected at a count of 1 */
	double sampled[MAX_CURVED_SPANS];
	double log_middles[MAX_CURVED_SPANS];
	double log_widths[MAX_CURVED_SPANS];
	double gradient[MAX_CURVED_SPANS];
	double information[MAX_CURVED_SPANS * MAX_CURVED_SPANS];
} Fit;

/* The first bin of the tail. */
static int
tail_bin(const Census *census)
{
	double histogram[BIN_COUNT] = {0};

	census_bin(&census->groups[census->group_count - 1], 0, histogram);

	int rare = histogram_quantile(histogram, TAIL_QUANTILE) + 1;

	histogram[0] = 0;

	int far = GREATER(histogram_quantile(histogram, 0.5) + TAIL_BINS_ABOVE_MEDIAN, rare);
	int past_all = histogram_quantile(histogram, 1) + 1;

	return CLAMP(LESSER(GREATER(far, bin_of(FINE_COUNTS)), past_all), 2, BIN_COUNT - 1);
}

/* One span a bin, but for the middle of a very wide range. */
static Spans
choose_spans(const Census *census)
{
	Spans spans = {0, NEW_ARRAY(int64_t, MAX_CURVED_SPANS), NEW_ARRAY(double, MAX_CURVED_SPANS)};
	int tail = tail_bin(census), top = tail - TOP_SPANS;
	int stride = GREATER((top - SINGLE_BINS + MIDDLE_SPANS - 1) / MIDDLE_SPANS, 1);

	for (int bin = 1; bin <= tail; bin++)
		if (bin <= SINGLE_BINS || bin >= top || (bin - SINGLE_BINS) % stride == 0)
			spans.edges[spans.count++] = bin_start(bin);
	return spans;
}

static double
span_middle(const Spans *spans, int span)
{
	return ((double) spans->edges[span] + (double) spans->edges[span + 1] - 1) / 2;
}

/* The total of the keys below the tail, judged by the counters below it. */
static double
body_total(const RowGroup *group, int64_t tail)
{
	double sum = 0, cells = 0;

	for (int64_t value = 0; value < LESSER(tail, TALLIED_VALUES); value++)
	{
		sum += (double) value * group->tally[value];
		cells += group->tally[value];
	}
	for (size_t i = 0; i < group->larger_count; i++)
		if (group->larger[i] < tail)
		{
			sum += (double) group->larger[i];
			cells++;
		}
	return group->width * sum / fmax(cells, 1);
}

static int
span_of(const Spans *spans, double count)
{
	int span = 0;

	while (span < spans->count - 1 && count >= (double) spans->edges[span + 1])
		span++;
	return span;
}

/* Empty counters give the keys a counter, and the others are then about that many keys' counts. */
static void
law_from_light_counters(const Fit *fit, const RowGroup *group, double *law)
{
	double histogram[BIN_COUNT] = {0}, empty = group->tally[0] / group->cells;
	double keys_per_counter = -log(empty) / (1 - empty);

	census_bin(group, 0, histogram);
	for (int bin = 1; bin < BIN_COUNT; bin++)
	{
		law[span_of(&fit->spans, bin_middle(bin))] += histogram[bin] / keys_per_counter;
		law[span_of(&fit->spans, bin_middle(bin) / keys_per_counter)] += histogram[bin];
	}
}

/* A power law that levels off well below the counts that make the counters vary. */
static void
law_from_crowded_counters(Fit *fit, const RowGroup *group, double *law)
{
	double histogram[BIN_COUNT] = {0}, from_smallest[BIN_COUNT] = {0};

	census_bin(group, 0, histogram);
	census_bin(group, census_smallest(group), from_smallest);

	double spread = bin_middle(histogram_quantile(from_smallest, 0.5)) / 2;
	double knee =
		spread * spread / fmax(bin_middle(histogram_quantile(histogram, 0.5)), 1) / KNEE_RATIO;

	fit->first_slope = USUAL_SLOPE / (1 + knee);
	for (int span = 0; span < fit->spans.count - 1; span++)
		law[span] =
			exp(fit->log_widths[span]) * pow(span_middle(&fit->spans, span) + knee, USUAL_SLOPE);
}

/* The sample, filled out with a rough law, and scaled to the counters' mean. */
static void
start_from_rough_law(Fit *fit)
{
	const Census *census = fit->census;
	const RowGroup *group = &census->groups[census->group_count - 1];
	Spans *spans = &fit->spans;
	int tail = spans->count - 1;
	double law[MAX_CURVED_SPANS] = {0}, law_sum = 1e-300, total = 1e-300;

	for (int bin = 1; bin < BIN_COUNT; bin++)
		fit->sampled[span_of(spans, bin_middle(bin))] += census->sampled[bin];
	for (int span = 0; span < tail; span++)
	{
		fit->log_middles[span] = log(span_middle(spans, span));
		fit->log_widths[span] = log((double) (spans->edges[span + 1] - spans->edges[span]));
	}
	law_from_crowded_counters(fit, group, law);
	if (group->tally[0] >= FEWEST_EMPTY_COUNTERS && group->tally[0] < group->cells)
	{
		memset(law, 0, sizeof(law));
		law_from_light_counters(fit, group, law);
	}
	for (int span = 0; span < tail; span++)
		law_sum += law[span];
	for (int span = 0; span < tail; span++)
	{
		spans->keys[span] = fit->sampled[span] + ROUGH_LAW_WORTH_KEYS * law[span] / law_sum;
		total += spans->keys[span] * span_middle(spans, span);
	}

	double body = body_total(group, spans->edges[tail]);

	/* A bin's floor follows the bin above it, so the belief in smoothness has a place to start. */
	for (int span = tail - 1; span >= 0; span--)
		spans->keys[span] =
			fmax(spans->keys[span] / total * body,
				 fmax(span < tail - 1 ? spans->keys[span + 1] / 4 : 0, FEWEST_KEYS));
	spans->keys[tail] = 1e-3 * group->width;
}

static void
run_em(Likelihood *likelihood, Spans *spans, int steps, double fewest)
{
	double *factors = NEW_ARRAY(double, spans->count);

	for (int step = 0; step < steps; step++)
	{
		likelihood_evaluate(likelihood, spans->keys);
		likelihood_em_factors(likelihood, factors);
		for (int span = 0; span < spans->count; span++)
			spans->keys[span] = fmax(spans->keys[span] * fmin(factors[span], 1e6), fewest);
	}
	pool_free(factors);
}

/*
 * Student's t with two degrees of freedom, on a weighted sum of neighbouring log-densities: a slope
 * or a bend. Returns its log-probability. Its curvature is that of the normal law that touches it
 * from below, which keeps the information matrix positive.
 */
static double
add_smoothness_term(Fit *fit, const double *keys, int first, int count, const double *weights,
					double expected, bool with_curvature)
{
	double deviation = -expected;

	for (int i = 0; i < count; i++)
		deviation += weights[i] * (log(keys[first + i]) - fit->log_widths[first + i]);

	double stiffness = 3 / (2 + deviation * deviation);

	for (int i = 0; i < count && with_curvature; i++)
	{
		fit->gradient[first + i] -= stiffness * deviation * weights[i];
		for (int j = 0; j <= i; j++)
			fit->information[(first + i) * fit->spans.count + first + j] +=
				stiffness * weights[i] * weights[j];
	}
	return -1.5 * log1p(deviation * deviation / 2);
}

/* The log-probability of all but the counters. */
static double
sample_and_prior(Fit *fit, const double *keys, bool with_curvature)
{
	int count = fit->spans.count;
	double sum = 0;

	for (int span = 0; span < count; span++)
	{
		double expected = fit->census->sample_rate * keys[span];

		sum += fit->sampled[span] * log(keys[span]) - expected;
		if (with_curvature)
		{
			fit->gradient[span] += fit->sampled[span] - expected;
			fit->information[span * count + span] += expected;
		}
	}
	for (int span = 0; span + 3 < count; span++)
	{
		double before = fit->log_middles[span + 1] - fit->log_middles[span];
		double after = fit->log_middles[span + 2] - fit->log_middles[span + 1];
		double spread = BEND_SPREAD * sqrt((before + after) / 2);
		double bend[] = {1 / before / spread, -(1 / before + 1 / after) / spread,
						 1 / after / spread};
		double slope[] = {-1 / before / SLOPE_SPREAD, 1 / before / SLOPE_SPREAD};

		sum += add_smoothness_term(fit, keys, span, 3, bend, 0, with_curvature);
		if (span == 0)
			sum += add_smoothness_term(fit, keys, span, 2, slope, fit->first_slope / SLOPE_SPREAD,
									   with_curvature);
	}
	return sum;
}

/* Solves (information + damping) move = gradient by Cholesky's method. */
static void
solve_move(const Fit *fit, double damping, double *factor, double *move)
{
	size_t count = (size_t) fit->spans.count;

	for (size_t row = 0; row < count; row++)
	{
		double *ours = factor + row * count;

		for (size_t column = 0; column <= row; column++)
		{
			const double *theirs = factor + column * count;
			double rest = fit->information[row * count + column];

			for (size_t i = 0; i < column; i++)
				rest -= ours[i] * theirs[i];
			ours[column] = column < row ? rest / theirs[column] : sqrt(fmax(rest, 0) + damping);
		}
		move[row] = fit->gradient[row];
		for (size_t i = 0; i < row; i++)
			move[row] -= ours[i] * move[i];
		move[row] /= ours[row];
	}
	for (size_t row = count; row-- > 0;)
	{
		for (size_t i = row + 1; i < count; i++)
			move[row] -= factor[i * count + row] * move[i];
		move[row] /= factor[row * count + row];
	}
}

/* Levenberg-Marquardt: damps the step until it gains. Returns the gain, or 0 if none does. */
static double
newton_step(Fit *fit, double *best, double *damping, double *factor)
{
	int count = fit->spans.count;
	double *keys = fit->spans.keys, move[MAX_CURVED_SPANS] = {0}, tried[MAX_CURVED_SPANS] = {0};

	memset(fit->gradient, 0, sizeof(fit->gradient));
	memset(fit->information, 0, sizeof(fit->information));
	likelihood_add_curvature(fit->likelihood, keys, fit->gradient, fit->information);
	sample_and_prior(fit, keys, true);
	while (*damping < 1e9)
	{
		solve_move(fit, *damping, factor, move);
		for (int span = 0; span < count; span++)
			tried[span] =
				fmax(keys[span] * exp(CLAMP(move[span], -LARGEST_MOVE, LARGEST_MOVE)), FEWEST_KEYS);

		double gain = likelihood_evaluate(fit->likelihood, tried) +
					  sample_and_prior(fit, tried, false) - *best;

		if (gain > 0)
		{
			memcpy(keys, tried, sizeof(double) * (size_t) count);
			*best += gain;
			*damping = fmax(*damping / 5, 0.01);
			return gain;
		}
		*damping *= 8;
	}
	return 0;
}

Spans
deconvolve(const Census *census)
{
	Fit *fit = NEW(Fit);
	double *factor = NEW_ARRAY(double, MAX_CURVED_SPANS *MAX_CURVED_SPANS);

	fit->census = census;
	fit->spans = choose_spans(census);
	INVARIANT(fit->spans.count >= 2 && fit->spans.count <= MAX_CURVED_SPANS);
	fit->likelihood = likelihood_create(census, &fit->spans, SMOOTH_GRID_POINTS);
	start_from_rough_law(fit);
	run_em(fit->likelihood, &fit->spans, WARM_UP_STEPS, FEWEST_KEYS);

	double *keys = fit->spans.keys, damping = 1;
	double best = likelihood_evaluate(fit->likelihood, keys) + sample_and_prior(fit, keys, false);
	int steps = NEWTON_BUDGET / (likelihood_observations(fit->likelihood) + 1);

	for (int step = 0; step < LESSER(steps, MAX_NEWTON_STEPS); step++)
	{
		double gain = newton_step(fit, &best, &damping, factor);

		if (gain == 0 || (gain < 0.02 && damping < 1))
			break;
	}
	return fit->spans;
}

/* EM alone, from the smooth fit. Its few steps move only what the counters clearly show. */
Spans
deconvolve_finely(const Census *census, const Spans *smooth)
{
	int room = FINE_COUNTS + smooth->count;
	Spans fine = {0, NEW_ARRAY(int64_t, room), NEW_ARRAY(double, room)};

	for (int span = 0; span < smooth->count; span++)
	{
		bool splits = span < smooth->count - 1 && smooth->edges[span + 1] <= FINE_COUNTS;
		int64_t parts = splits ? smooth->edges[span + 1] - smooth->edges[span] : 1;

		for (int64_t part = 0; part < parts; part++)
		{
			fine.edges[fine.count] = smooth->edges[span] + part;
			fine.keys[fine.count++] = smooth->keys[span] / (double) parts;
		}
	}
	if (smooth->edges[smooth->count - 1] <= 64 * FINE_COUNTS)
		run_em(likelihood_create(census, &fine, FINE_GRID_POINTS), &fine, FINE_STEPS, 0);
	return fine;
}

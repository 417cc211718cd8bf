/*
 * The read heads of Meta-Sketch (Cao, Feng and Xie, AAAI 2023). A cell over the key's share of it
 * is a ratio that is never below the key's count. The heads are the four lowest ratios, in order,
 * and the first is the bound that the decoder corrects.
 *
 * Sizes reach the networks as logarithms against the sketch's typical cell. That is what lets one
 * small model serve any number of bricks and any scale of weights. Stored models depend on all
 * this.
 */
#include "models/meta/reading.h"

#include "util/select.h"

/* A size is log(1 + RESOLUTION x count / typical), less that of the typical, times LOG_GAIN. */
#define RESOLUTION 32.0
#define LOG_OF_TYPICAL 3.5F
#define LOG_GAIN 0.7F
#define SHARE_GAIN (8.0 / META_SCALE)
#define BOUND_GAIN 4.0
#define WHOLE_TOLERANCE 1e-6

const NetworkSpec meta_survey_spec = {"survey",
									  {META_SURVEY_FEATURES, META_HIDDEN, META_HIDDEN, META_HIDDEN},
									  NN_LEAKY_RELU,
									  NN_IDENTITY};
const NetworkSpec meta_decoder_spec = {
	"decoder",
	{META_KEY_FEATURES, META_HIDDEN, META_HIDDEN, META_HIDDEN / 2, 1},
	NN_LEAKY_RELU,
	NN_IDENTITY};

/* Falling, so that each search covers only what the last one left below it. */
static const double levels[META_QUANTILES] = {0.998, 0.99, 0.97, 0.93, 0.87, 0.78, 0.65,
											  0.5,	 0.35, 0.22, 0.12, 0.06, 0.02, 0.005};
#define MEDIAN_LEVEL 7

static float
size_feature(const MetaSurvey *survey, double count)
{
	return LOG_GAIN * (logf((float) (1 + RESOLUTION / survey->typical * count)) - LOG_OF_TYPICAL);
}

static double
size_slope(const MetaSurvey *survey, double count)
{
	return LOG_GAIN / (survey->typical / RESOLUTION + count);
}

MetaSurvey
meta_survey(uint64_t *cells, size_t count)
{
	MetaSurvey survey = {.typical = 1};
	double quantiles[META_QUANTILES] = {0}, sum = 0;
	size_t filled = 0;

	for (size_t i = 0; i < count; i++)
	{
		sum += (double) cells[i];
		cells[filled] = cells[i];
		filled += cells[i] > 0;
	}
	for (size_t i = 0, left = filled; left > 0 && i < META_QUANTILES; i++)
	{
		size_t rank = (size_t) (levels[i] * (double) filled);

		quantiles[i] = (double) select_rank(cells, left, rank) / META_SCALE;
		left = rank + 1;
	}
	if (filled > 0)
		survey.typical = quantiles[MEDIAN_LEVEL];
	for (int i = 0; i < META_QUANTILES; i++)
		survey.features[i] = size_feature(&survey, quantiles[i]);

	/* Keys fall on cells as Poisson's law says, so the empty ones tell a light load. */
	survey.empty = (double) (count - filled) / (double) count;

	double load = -log(survey.empty + 1e-4);
	float *rest = survey.features + META_QUANTILES;

	rest[0] = (float) (0.5 * log(fabs(load) + 0.01));
	rest[1] = (float) (2 * tanh(log(survey.typical) / 6) - 1);
	/* The paper's count of items: the cells add up to the total. */
	rest[2] = 0.25F * size_feature(&survey, sum / META_SCALE / (double) count);
	return survey;
}

void
meta_find_extremes(const int64_t *slot, const uint8_t *own_places, int *places)
{
	int64_t least = INT64_MAX, most = -1;

	places[0] = places[1] = 0;
	for (int place = 0; place < META_PLACES; place++)
	{
		bool other = (place != own_places[0]) & (place != own_places[1]);
		bool lower = other & (slot[place] < least), higher = other & (slot[place] > most);

		places[0] = lower ? place : places[0];
		least = lower ? slot[place] : least;
		places[1] = higher ? place : places[1];
		most = higher ? slot[place] : most;
	}
}

int64_t
meta_separate(MetaReading *reading, const int64_t *cells)
{
	int64_t lowest = INT64_MAX;

	reading->even = true;
	for (int i = 0; i < META_KEY_CELLS; i++)
		if (reading->shares[i] > 0)
		{
			int64_t count =
				tightest_count(cells[i], (int32_t) reading->shares[i], META_EVEN_SHARES);

			reading->tightest[i] = (double) count;
			lowest = LESSER(lowest, count);
		}
	return lowest;
}

static double
ratio_of(const MetaReading *reading, int cell)
{
	return reading->even ? reading->tightest[cell] : reading->cells[cell] / reading->shares[cell];
}

static double
rest_of(const MetaReading *reading, int cell)
{
	double held =
		reading->even ? reading->tightest[cell] * reading->shares[cell] : reading->cells[cell];

	return GREATER(held - reading->shares[cell] * reading->bound, 0) / META_SCALE;
}

/* Even shares are all alike, so the feature says instead whether the cell separated for certain. */
static float
share_feature(const MetaReading *reading, int cell)
{
	int32_t first_ambiguous = META_EVEN_SHARES.least * META_EVEN_SHARES.most;

	if (reading->even)
		return reading->cells[cell] < first_ambiguous ? -2 : 2;
	return (float) (SHARE_GAIN * (reading->shares[cell] - META_SCALE / 2.0));
}

static void
choose_heads(MetaReading *reading)
{
	double ratios[META_KEY_CELLS];
	int used[META_KEY_CELLS], order[META_KEY_CELLS] = {0}, count = 0;

	for (int cell = 0; cell < META_KEY_CELLS; cell++)
		if (reading->shares[cell] > 0)
		{
			used[count] = cell;
			ratios[count++] = ratio_of(reading, cell);
		}
	for (int i = 0; i < count; i++)
	{
		int rank = 0;

		for (int other = 0; other < count; other++)
			rank += (ratios[other] < ratios[i]) | ((ratios[other] == ratios[i]) & (other < i));
		order[rank] = used[i];
	}
	for (int head = 0; head < META_HEADS; head++)
		reading->heads[head] = head < count || head == 0 ? order[head] : reading->heads[head - 1];
	reading->bound = ratio_of(reading, order[0]);
}

/* The rows are read starting from that of the lowest ratio. */
static int
row_at(const MetaReading *reading, int position)
{
	return (reading->heads[0] / META_CELLS_IN_ROW + position) % META_ROWS;
}

void
meta_key_features(MetaReading *reading, const MetaSurvey *survey, float *features)
{
	choose_heads(reading);
	for (size_t head = 0; head < META_HEADS; head++)
	{
		float *own = features + head * META_HEAD_FEATURES;
		int cell = reading->heads[head];
		double quotient = reading->cells[cell] / reading->shares[cell];

		own[META_RATIO] = size_feature(survey, ratio_of(reading, cell));
		own[META_REST] = head > 0 ? size_feature(survey, rest_of(reading, cell)) : 0;
		own[META_SHARE] = share_feature(reading, cell);
		own[META_WHOLE] = fabs(quotient - rint(quotient)) < WHOLE_TOLERANCE ? 2 : 0;
		own[META_FIRST_ROW] = cell / META_CELLS_IN_ROW == row_at(reading, 0) ? 1 : 0;
	}
	for (int i = 0; i < 2 * META_ROWS; i++)
		features[META_SLOT_FEATURES + i] =
			size_feature(survey, reading->extremes[row_at(reading, i / 2)][i % 2] / META_SCALE) / 2;
	features[META_BOUND_FEATURE] = (float) (BOUND_GAIN / (1 + reading->bound));
}

static void
add_ratio_slope(const MetaReading *reading, int cell, double gradient, MetaSlopes *slopes)
{
	slopes->cells[cell] += gradient / reading->shares[cell];
	slopes->shares[cell] -= gradient * ratio_of(reading, cell) / reading->shares[cell];
}

MetaSlopes
meta_key_slopes(const MetaReading *reading, const MetaSurvey *survey, const float *feature_gradient,
				double bound_gradient)
{
	MetaSlopes slopes = {0};

	INVARIANT(!reading->even);
	for (size_t head = 0; head < META_HEADS; head++)
	{
		const float *own = feature_gradient + head * META_HEAD_FEATURES;
		int cell = reading->heads[head];
		double of_rest =
			head > 0 ? own[META_REST] * size_slope(survey, rest_of(reading, cell)) / META_SCALE : 0;

		add_ratio_slope(reading, cell,
						own[META_RATIO] * size_slope(survey, ratio_of(reading, cell)), &slopes);
		slopes.cells[cell] += of_rest;
		slopes.shares[cell] += SHARE_GAIN * own[META_SHARE] - of_rest * reading->bound;
		bound_gradient -= of_rest * reading->shares[cell];
	}
	for (int i = 0; i < 2 * META_ROWS; i++)
	{
		int row = row_at(reading, i / 2);

		slopes.extremes[row][i % 2] =
			feature_gradient[META_SLOT_FEATURES + i] *
			size_slope(survey, reading->extremes[row][i % 2] / META_SCALE) / (2 * META_SCALE);
	}
	bound_gradient -= feature_gradient[META_BOUND_FEATURE] * BOUND_GAIN /
					  ((1 + reading->bound) * (1 + reading->bound));
	add_ratio_slope(reading, reading->heads[0], bound_gradient, &slopes);
	return slopes;
}

/*
 * The inputs of RatioSketch (Wang, Fan and others, AAAI 2026). Where the paper feeds raw ratios,
 * each feature here is a signed logarithm with a cap, of a count that is measured against the
 * sketch's own counters. So the networks see the same numbers at any scale of the weights, and
 * nothing far from what they were trained on.
 *
 * Stored models depend on every line of this.
 *
 * The paper has a model for each depth, and reads the first 64 counters of each row. Here one model
 * reads the depth and the eight smallest readings, and 32 quantiles of up to 4,096 counters, which
 * are steadier. Its heap flag also carries what a key earned while listed, which tells a heavy key
 * from a lucky one.
 */
#include "models/ratio/paper/features.h"

#include <math.h>

#include "util/select.h"
#include "util/vector.h"

#define TOP (RATIO_TOWER_ARRAYS - 1)
#define SURVEYED_COUNTERS 4096
#define SORTED_READINGS 8
#define USUAL_DEPTH 4
#define FEATURE_CAP_BITS 12
#define FEATURE_CAP ((float) (1 << FEATURE_CAP_BITS))
#define SMALL_COUNT 256.0F /* past this, it no longer matters that counts are whole numbers */
#define WIDE_SKETCH 128.0F /* past this, the survey is as good as exact */
#define SATURATED (-3.0F)

/* Ratios are magnified, since the logarithm tells little apart below 1. */
#define SIZE_GAIN 16
#define GAP_GAIN 4

typedef enum KeyFeature
{
	KEY_SIZE, /* the paper's frequency weight */
	KEY_UNITS,
	KEY_OVER_NOISE,
	KEY_TIE, /* how near the second reading is, in units */
	KEY_MEAN_RATIO,
	KEY_RATIO_DEVIATION,
	KEY_MEDIAN_RATIO,
	KEY_LISTED, /* the paper's heap flag, raised by what the key has earned while listed */
	KEY_ROWS	/* the rest differ between a Count-Min and a tower */
} KeyFeature;

/* About a quarter of log2(1 + |x|), with x's sign: a float's bits, and a parabola between powers.
 */
static VECTORIZED void
compress(float *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
	{
		float size = 1 + fabsf(values[i]);
		int32_t bits;

		memcpy(&bits, &size, sizeof(bits));
		bits = LESSER(bits - (127 << 23), FEATURE_CAP_BITS << 23);

		float fraction = (float) (bits & 0x7FFFFF) * 0x1p-23F;

		values[i] = copysignf(
			0.25F * ((float) bits * 0x1p-23F + 0.3466F * fraction * (1 - fraction)), values[i]);
	}
}

/* Finds quantiles first..last - 1, which lie among values[low..high - 1] of `count`. */
static void
find_quantiles(uint64_t *values, size_t count, size_t low, size_t high, int first, int last,
			   uint64_t *quantiles)
{
	if (first >= last)
		return;

	int middle = (first + last) / 2;
	size_t rank = count * (size_t) (2 * middle + 1) / (2 * (size_t) RATIO_QUANTILES);

	/* A rank outside the range was found before, and selecting leaves each in its place. */
	quantiles[middle] = rank >= low && rank < high
							? select_rank(values + low, high - low, rank - low)
							: values[rank];
	find_quantiles(values, count, low, GREATER(rank, low), first, middle, quantiles);
	find_quantiles(values, count, LESSER(rank + 1, high), high, middle + 1, last, quantiles);
}

/* Columns are hashed, so a row's first counters are a fair sample. */
static Spread
spread_of_rows(const CounterRow *rows, int row_count, int64_t unit)
{
	uint32_t columns = LESSER(rows[0].width, SURVEYED_COUNTERS / (uint32_t) row_count);
	uint64_t values[SURVEYED_COUNTERS], quantiles[RATIO_QUANTILES] = {0};
	size_t count = 0;
	Spread spread;

	for (int row = 0; row < row_count; row++)
		for (uint32_t column = 0; column < columns; column++)
		{
			values[count] = (uint64_t) counter_at(&rows[row], column);
			count += values[count] > 0;
		}
	if (count > 0)
		find_quantiles(values, count, 0, count, 0, RATIO_QUANTILES, quantiles);
	for (int i = 0; i < RATIO_QUANTILES; i++)
		spread.quantiles[i] = (float) ((double) quantiles[i] / (double) unit);
	spread.occupied = (float) count / (float) (columns * (uint32_t) row_count);
	spread.median = GREATER(spread.quantiles[RATIO_QUANTILES / 2], 1);
	spread.per_median = 1 / spread.median;

	float range = spread.quantiles[RATIO_QUANTILES * 5 / 8] - spread.quantiles[RATIO_QUANTILES / 8];
	float above_noise = powf(0.5F, 1 / (float) row_count); /* the share of counters */

	spread.per_range = 1 / GREATER(range, GREATER(spread.median / 32, 1));
	spread.noise =
		above_noise < spread.occupied
			? spread.quantiles[(int) ((1 - above_noise / spread.occupied) * RATIO_QUANTILES)]
			: 0;
	return spread;
}

/* Keys for each counter, as far as the empty ones can tell. */
static float
apparent_load(const Spread *spread)
{
	return -logf(1.001F - spread->occupied);
}

static float
over_noise(const Spread *spread, float count)
{
	return GAP_GAIN * (count - spread->noise) * spread->per_range;
}

/* A tower's arrays are spliced side by side, as in the paper. */
static void
describe_quantile(const Survey *survey, int quantile, float *features)
{
	const Spread *top = &survey->spreads[TOP];
	float count = top->quantiles[quantile];

	*features++ = (float) (2 * quantile + 1 - RATIO_QUANTILES) / 4;
	*features++ = SIZE_GAIN * count * top->per_median;
	*features++ = over_noise(top, count);
	*features++ = LESSER(count, SMALL_COUNT) - 1;
	*features++ = SIZE_GAIN * apparent_load(top);
	memcpy(features, survey->shape_features, 3 * sizeof(float));
	features += 3;
	for (int row = 0; survey->is_tower && row < TOP; row++)
	{
		const Spread *spread = &survey->spreads[row];
		float ceiling = (float) survey->view->rows[row].ceiling * survey->per_unit;

		count = spread->quantiles[quantile];
		*features++ = count > 0.999F * ceiling ? SATURATED
					  : row < 2				   ? count
											   : SIZE_GAIN * count * top->per_median;
		*features++ = SIZE_GAIN * apparent_load(spread);
	}
}

void
ratio_survey(const View *view, Survey *survey)
{
	const Shape *shape = &view->shape;
	int64_t unit = view_unit(view);

	*survey = (Survey){view, shape->kind->can.saturates, unit, .per_unit = 1 / (float) unit};
	if (survey->is_tower)
		for (int row = 0; row <= TOP; row++)
			survey->spreads[row] = spread_of_rows(&view->rows[row], 1, unit);
	else
		survey->spreads[TOP] = spread_of_rows(view->rows, shape->depth, unit);
	survey->collision_chance =
		powf(survey->spreads[TOP].occupied, survey->is_tower ? 1 : (float) shape->depth);

	float width = (float) view->rows[shape->depth - 1].width, scale = survey_scale(survey);
	int64_t total = view->total / unit;

	/* A tower's ceilings do not scale with the weights, so it must know the unit. */
	survey->shape_features[0] = survey->is_tower ? (float) unit - 1 : (float) shape->depth - 1;
	survey->shape_features[1] = scale / 16;
	survey->shape_features[2] = WIDE_SKETCH / LESSER(width, WIDE_SKETCH) - 1;
	survey->shape_features[3] = LESSER((float) total / (width * scale), 8);
	for (int quantile = 0; quantile < RATIO_QUANTILES; quantile++)
	{
		describe_quantile(survey, quantile, survey->counter_features[quantile]);
		compress(survey->counter_features[quantile], RATIO_COUNTER_FEATURES);
	}
	compress(survey->shape_features, RATIO_SHAPE_FEATURES);
}

/* Sorts without branches, since the order is a coin toss. */
static ALWAYS_INLINE void
sort_readings(int64_t *readings, int count)
{
#pragma GCC unroll 4
	for (int last = 1; last < count; last++)
#pragma GCC unroll 4
		for (int i = last; i > 0; i--)
		{
			int64_t low = LESSER(readings[i - 1], readings[i]);

			readings[i] ^= readings[i - 1] ^ low;
			readings[i - 1] = low;
		}
}

/* `gaps` are the sorted readings less the first, which is `bound`. Both are in units. */
static ALWAYS_INLINE void
describe_readings(const Survey *survey, float bound, const float *gaps, int count, float *features)
{
	const Spread *top = &survey->spreads[TOP];
	float per_bound = GAP_GAIN / GREATER(bound, 1), sum = 0, squares = 0;

#pragma GCC unroll 4
	for (int i = 1; i < count; i++)
	{
		float ratio = LESSER(gaps[i] * per_bound, FEATURE_CAP);

		sum += ratio;
		squares += ratio * ratio;
	}

	float mean = sum / (float) count;

	features[KEY_SIZE] = SIZE_GAIN * bound * top->per_median;
	features[KEY_UNITS] = LESSER(bound, SMALL_COUNT) - 1;
	features[KEY_OVER_NOISE] = over_noise(top, bound);
	features[KEY_TIE] = count > 1 ? GAP_GAIN * LESSER(gaps[1], 8) : SATURATED;
	features[KEY_MEAN_RATIO] = mean;
	features[KEY_RATIO_DEVIATION] = sqrtf(fabsf(squares / (float) count - mean * mean));
	features[KEY_MEDIAN_RATIO] = gaps[count / 2] * per_bound;
}

static ALWAYS_INLINE int64_t
describe_in_count_min(const Survey *survey, int depth, int64_t *readings, float *features)
{
	int used = LESSER(depth, SORTED_READINGS);
	float gaps[SORTED_READINGS] = {0};

	sort_readings(readings, depth);
	features[KEY_ROWS] = (float) depth - 1;
#pragma GCC unroll 8
	for (int i = 1; i < SORTED_READINGS; i++)
	{
		gaps[i] = i < used ? (float) (readings[i] - readings[0]) * survey->per_unit : 0;
		features[KEY_ROWS + i] = GAP_GAIN * gaps[i] * survey->spreads[TOP].per_range;
	}
	describe_readings(survey, (float) readings[0] * survey->per_unit, gaps, used, features);
	return readings[0];
}

/* A tower's arrays are not alike, so each keeps its own place among the features. */
static int64_t
describe_in_tower(const Survey *survey, int64_t *readings, float *chance, float *features)
{
	const Spread *spreads = survey->spreads;
	int64_t bound = readings[TOP];
	float gaps[RATIO_TOWER_ARRAYS];
	int usable = 1;

#pragma GCC unroll 4
	for (int row = 0; row < TOP; row++)
	{
		bool saturated = readings[row] >= survey->view->rows[row].ceiling;

		readings[row] = saturated ? INT64_MAX : readings[row];
		usable += !saturated;
		*chance *= saturated ? 1 : spreads[row].occupied;
		bound = LESSER(bound, readings[row]);
	}
#pragma GCC unroll 5
	for (int row = 0; row <= TOP; row++)
	{
		bool saturated = row < TOP && readings[row] == INT64_MAX;
		float gap = (float) (readings[row] - bound) * survey->per_unit;
		float count = (float) readings[row] * survey->per_unit;

		features[KEY_ROWS + row] = saturated ? SATURATED : GAP_GAIN * gap * spreads[row].per_range;
		if (row > 0 && row < TOP)
			features[KEY_ROWS + TOP + row] = saturated ? 0 : over_noise(&spreads[row], count);
	}
	sort_readings(readings, RATIO_TOWER_ARRAYS);
#pragma GCC unroll 5
	for (int i = 0; i <= TOP; i++)
		gaps[i] = (float) (readings[i] - bound) * survey->per_unit;
	describe_readings(survey, (float) bound * survey->per_unit, gaps, usable, features);
	return bound;
}

static ALWAYS_INLINE float
describe_listing(const Survey *survey, Fingerprint key)
{
	const KeyEntry *entry = key_table_find(&survey->view->known, key);

	if (entry == NULL)
		return 0;
	return 1 + 2 * SIZE_GAIN * (float) entry->count * survey->per_unit *
				   survey->spreads[TOP].per_median;
}

/* Reads all the counters first, so that their cache misses overlap. */
static ALWAYS_INLINE void
describe_block(const Survey *survey, bool is_tower, int depth, const Fingerprint *keys,
			   size_t count, int64_t *bounds, float *collision_chances, float *features)
{
	const View *view = survey->view;
	int64_t readings[RATIO_BLOCK_KEYS * MAX_DEPTH];

	for (size_t i = 0; i < count; i++)
#pragma GCC unroll 5
		for (int row = 0; row < depth; row++)
			readings[i * (size_t) depth + (size_t) row] =
				counter_at(&view->rows[row], column_of(keys[i].hash, row, view->rows[row].width));
	for (size_t i = 0; i < count; i++, features += RATIO_KEY_FEATURES)
	{
		int64_t *own = readings + i * (size_t) depth;

		collision_chances[i] = survey->collision_chance;
		bounds[i] = is_tower ? describe_in_tower(survey, own, &collision_chances[i], features)
							 : describe_in_count_min(survey, depth, own, features);
		features[KEY_LISTED] = describe_listing(survey, keys[i]);
	}
}

void
ratio_key_features(const Survey *survey, const Fingerprint *keys, size_t count, int64_t *bounds,
				   float *collision_chances, float *features)
{
	int depth = survey->view->shape.depth;

	if (survey->is_tower)
		describe_block(survey, true, RATIO_TOWER_ARRAYS, keys, count, bounds, collision_chances,
					   features);
	else if (depth == USUAL_DEPTH)
		describe_block(survey, false, USUAL_DEPTH, keys, count, bounds, collision_chances,
					   features);
	else
		describe_block(survey, false, depth, keys, count, bounds, collision_chances, features);
	compress(features, count * RATIO_KEY_FEATURES);
}

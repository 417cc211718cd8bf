/*
 * The inputs of Lego Sketch's networks. The paper feeds them raw cells, which ties a model to the
 * counts that it was trained on. These are logarithms of ratios to the brick's typical cell, in the
 * weights' common unit, and each is held within the range that training covers. Stored
 * models depend on all of this.
 *
 * The scanner groups cells into levels an eighth of an octave apart, which share a code, so it can
 * read a whole brick. The decoder reads the five pairs of cell and share in the order of their
 * ratios: as indifferent to the rows' order as the authors' pooling, in one call for a key.
 */
#include "models/lego/features.h"

#include <math.h>

/* A float's exponent and the top of its fraction make a logarithm in eighths of an octave. */
#define STEPS_PER_OCTAVE 8
#define STEP_SHIFT 20
#define STEP_OF_ONE (127 * STEPS_PER_OCTAVE)
#define STEPS (2 + 64 * STEPS_PER_OCTAVE)
#define TYPICAL_LEVEL (20 * STEPS_PER_OCTAVE)

/* A smaller share divides a shared cell by chance too often. */
#define LEAST_TELLING_SHARE 512
#define PROBE_KEYS 256
#define MOST_MATCHES 6

/* A feature that is gain x log(value) + shift, with the value held in a range. */
typedef struct LogScale
{
	float low;
	float high;
	float gain;
	float shift;
} LogScale;

static const LogScale count_scale = {0.1F, 1e4F, 1.0F / 3, -1};
static const LogScale empty_scale = {2e-3F, 1, 1.0F / 3, 1};
static const LogScale mean_scale = {0.02F, 50, 0.5F, 0};
static const LogScale share_scale = {1e-4F, 1, 0.5F, 1};
static const LogScale excess_scale = {1e-5F, 1e3F, 1.0F / 3, 0.5F};
static const LogScale room_scale = {1e-4F, 1e3F, 0.5F, 0};

typedef enum RowFeature
{
	ROW_SHARE,
	ROW_EXCESS, /* what the cell would hold of other keys if the bound were right */
	ROW_SLACK,	/* how far this row's own bound lies above the key's */
	ROW_CELL
} RowFeature;

/* These follow the rows'. */
typedef enum BoundFeature
{
	BOUND_ROOM = LEGO_ROWS * LEGO_ROW_FEATURES, /* above 1, against the typical cell */
	BOUND_SIZE,
	BOUND_SMALLNESS,
	BOUND_FRACTION /* that was rounded off */
} BoundFeature;

static float
log_feature(const LogScale *scale, float value)
{
	return scale->gain * logf(CLAMP(value, scale->low, scale->high)) + scale->shift;
}

/* By the value's logarithm. */
static double
log_slope(const LogScale *scale, double value)
{
	return value > scale->low && value < scale->high ? scale->gain : 0;
}

/* From -2 to 2, and 0 at the middle. */
static float
squashed(float value, float middle)
{
	return 4 * value / (value + middle) - 2;
}

static double
squashed_slope(double value, double middle)
{
	return 4 * middle / ((value + middle) * (value + middle));
}

/* 0 for an empty cell. */
static int
step_of(float cell)
{
	uint32_t bits;

	memcpy(&bits, &cell, sizeof(bits));
	return GREATER((int) (bits >> STEP_SHIFT) - STEP_OF_ONE + 1, 0);
}

static float
cell_at_step(int step)
{
	uint32_t bits = (uint32_t) (step - 1 + STEP_OF_ONE) << STEP_SHIFT;
	float cell;

	memcpy(&cell, &bits, sizeof(cell));
	return cell;
}

void
lego_level_features(float features[LEGO_LEVELS][LEGO_LEVEL_FEATURES])
{
	for (int level = 0; level < LEGO_LEVELS; level++)
	{
		float octaves = (float) (level - TYPICAL_LEVEL) / STEPS_PER_OCTAVE;

		features[level][0] = level == 0 ? 1 : 0;
		features[level][1] = octaves / 6;
		features[level][2] = 2 * tanhf(octaves / 3);
		features[level][3] = 2 * tanhf(octaves);
	}
}

/* The upper quartile of the cells in use: lower down, many hold only slivers of their keys. */
static int
typical_step(const uint32_t *histogram, uint32_t cells)
{
	uint32_t used = cells - histogram[0], passed = 0;
	int step = 0;

	do
		passed += histogram[++step];
	while (4 * passed < 3 * used);
	return step;
}

void
lego_scan(const Brick *brick, BrickScan *scan)
{
	uint32_t histogram[STEPS] = {0}, cells = LEGO_ROWS * brick->columns;
	double sum = 0;

	for (size_t row = 0; row < LEGO_ROWS; row++)
		for (uint32_t column = 0; column < brick->columns; column++)
		{
			int64_t cell = brick->cells[row * brick->row_stride + column];
			float units = (float) (brick->unit == 1 ? cell : cell / brick->unit);

			histogram[step_of(units)]++;
			sum += units;
		}

	int typical = typical_step(histogram, cells);

	*scan = (BrickScan){.typical_cell = cell_at_step(typical) / LEGO_SCALE};
	for (int step = 0; step < STEPS; step++)
		scan->levels[step == 0 ? 0 : CLAMP(step - typical + TYPICAL_LEVEL, 1, LEGO_LEVELS - 1)] +=
			(float) histogram[step] / (float) cells;
	scan->features[0] = log_feature(&count_scale, scan->typical_cell);
	scan->features[1] = log_feature(&empty_scale, scan->levels[0]);
	scan->features[2] = log_feature(&mean_scale, (float) (sum / cells) / cell_at_step(typical));
}

bool
lego_shares_differ(const uint8_t *table)
{
	int64_t previous[LEGO_ROWS] = {0};
	int matches = 0;

	for (uint64_t probe = 0; probe < PROBE_KEYS; probe++)
	{
		int64_t shares[LEGO_ROWS];

		lego_embed(table, scramble(probe), shares);
		for (int row = 0; row < LEGO_ROWS; row++)
			matches += shares[row] == previous[row] && shares[row] >= LEAST_TELLING_SHARE;
		memcpy(previous, shares, sizeof(shares));
	}
	return matches <= MOST_MATCHES;
}

void
lego_read_cells(const Brick *brick, uint64_t hash, KeyReading *reading)
{
	lego_embed(brick->table, hash, reading->shares);
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		int64_t cell =
			brick->cells[(size_t) row * brick->row_stride + column_of(hash, row, brick->columns)];

		reading->cells[row] = brick->unit == 1 ? cell : cell / brick->unit;
	}
}

void
lego_read(const Brick *brick, uint64_t hash, KeyReading *reading)
{
	bool alone = false;

	lego_read_cells(brick, hash, reading);
	reading->bound = INT64_MAX;
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
		reading->bound = LESSER(reading->bound, reading->cells[row] / reading->shares[row]);

	/* A cell that is a whole multiple of the key's share almost surely holds that key alone. */
	for (int row = 0; row < LEGO_ROWS; row++)
		alone |= (reading->cells[row] == reading->bound * reading->shares[row]) &
				 (reading->shares[row] >= LEAST_TELLING_SHARE);
	reading->settled = reading->bound <= 1 || (alone && brick->shares_differ);
}

/* The rows go in from the tightest to the loosest, so their order in the brick does not matter. */
static ALWAYS_INLINE void
rank_rows(const KeyReading *reading, float slacks[LEGO_ROWS], int rows[LEGO_ROWS])
{
	for (int row = 0; row < LEGO_ROWS; row++)
		slacks[row] = (float) (reading->cells[row] - reading->bound * reading->shares[row]) /
					  (float) reading->shares[row];
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		int rank = 0;

#pragma GCC unroll 5
		for (int other = 0; other < LEGO_ROWS; other++)
			rank += other < row ? slacks[other] <= slacks[row] : slacks[other] < slacks[row];
		rows[rank] = row;
	}
}

void
lego_bound_features(int64_t bound, float typical_cell, float features[LEGO_KEY_FEATURES])
{
	features[BOUND_ROOM] = log_feature(&room_scale, ((float) bound - 1) / typical_cell);
	features[BOUND_SIZE] = log_feature(&count_scale, (float) bound);
	features[BOUND_SMALLNESS] = squashed((float) bound, 3);
}

void
lego_key_features(const KeyReading *reading, float typical_cell, float features[LEGO_KEY_FEATURES])
{
	float slacks[LEGO_ROWS];
	int rows[LEGO_ROWS];

	rank_rows(reading, slacks, rows);
	for (size_t rank = 0; rank < LEGO_ROWS; rank++)
	{
		int row = rows[rank];
		float share = (float) reading->shares[row] / LEGO_SCALE;
		float *own = features + rank * LEGO_ROW_FEATURES;

		own[ROW_SHARE] = log_feature(&share_scale, share);
		own[ROW_EXCESS] = log_feature(&excess_scale, slacks[row] * share / typical_cell);
		own[ROW_SLACK] = squashed(slacks[row], 2 * typical_cell);
		own[ROW_CELL] = squashed((float) reading->cells[row], LEGO_SCALE * typical_cell);
	}
	lego_bound_features(reading->bound, typical_cell, features);
	features[BOUND_FRACTION] = 2 * slacks[rows[0]] - 1;
}

void
lego_key_slopes(const KeyReading *reading, float typical_cell, const float *by_feature,
				double by_bound, double by_cell[LEGO_ROWS], double by_share[LEGO_ROWS])
{
	double bound = (double) reading->bound, typical = typical_cell;
	float slacks[LEGO_ROWS];
	int rows[LEGO_ROWS];

	rank_rows(reading, slacks, rows);
	by_bound +=
		by_feature[BOUND_ROOM] * log_slope(&room_scale, (bound - 1) / typical) / (bound - 1) +
		by_feature[BOUND_SIZE] * log_slope(&count_scale, bound) / bound +
		by_feature[BOUND_SMALLNESS] * squashed_slope(bound, 3);

	/* The tightest row comes last: it sets the bound, from which the others' slacks are measured.
	 */
	for (size_t rank = LEGO_ROWS; rank-- > 0;)
	{
		int row = rows[rank];
		const float *own = by_feature + rank * LEGO_ROW_FEATURES;
		double share = (double) reading->shares[row], cell = (double) reading->cells[row];
		double by_log_excess =
			own[ROW_EXCESS] * log_slope(&excess_scale, slacks[row] * share / LEGO_SCALE / typical);
		double by_ratio = by_bound; /* of the cell to the share */

		if (rank > 0)
		{
			by_ratio = own[ROW_SLACK] * squashed_slope(slacks[row], 2 * typical) +
					   (slacks[row] > 0 ? by_log_excess / slacks[row] : 0);
			by_bound -= by_ratio;
		}
		by_cell[row] =
			by_ratio / share + own[ROW_CELL] * squashed_slope(cell, LEGO_SCALE * typical);
		by_share[row] =
			(own[ROW_SHARE] * share_scale.gain + by_log_excess - by_ratio * cell / share) / share;
	}
}

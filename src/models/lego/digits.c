/*
 * In Lego Sketch's paper a table is uneven, which helps a roomy brick and hurts a crowded one,
 * where equal shares average the most noise away. A narrow table is as good as equal, and still
 * tells keys apart. Each share is the even share plus a small tilt, so a cell is
 *
 *		even share x (the sum of its keys' counts) + (the sum of count x tilt)
 *
 * and rounding separates the two. The first sum is a Count-Min's counter. The second is near a
 * Count Sketch's, as tilts have either sign: it is large in the direction of a key's own tilt if
 * that key is heavy. The decoder is shown both, with the key's bound taken out of them.
 *
 * The second sum wraps round once the other keys' counts reach thousands. The first is then off by
 * less than 1 in 400, so the brick is no worse than one with a constant table.
 */
#include "models/lego/digits.h"

#include <math.h>

#define EVEN_SHARE ((double) LEGO_SCALE / LEGO_ROWS)
/* About the standard deviation of the tilts, when half of the entries lie at each end. */
#define USUAL_TILT (LEGO_NARROW_BAND / 11.0F)
#define ROUNDING 2 /* more than lego_embed() can move a share */
#define RESOLUTION 16
#define MOST_SMOOTH_SLACK 200 /* past this the lean may wrap round, and its slope is only noise */
#define LEAST_RARE_COUNT 32
#define LOG_GAIN 0.6F

typedef enum RowFeature
{
	ROW_SLACK, /* the other keys' counts, if the bound were right */
	ROW_LEAN,  /* their count x tilt, in the direction of the key's own tilt */
	ROW_TILT,
	ROW_ALONE
} RowFeature;

typedef struct Digits
{
	float slack;
	float lean;
	float tilt;
	int row;
} Digits;

/* Holds every share that a key can get. */
static ShareRange
share_range(const uint8_t *table)
{
	int64_t least = LEGO_MOST_ENTRY, most = 1, others = LEGO_ROWS - 1;

	for (size_t i = 0; i < LEGO_TABLE_ENTRIES; i++)
	{
		int64_t entry = load_u16(table + i * sizeof(uint16_t));

		least = LESSER(least, entry);
		most = GREATER(most, entry);
	}
	return (ShareRange){(int32_t) (LEGO_SCALE * least / (least + others * most)) - 1,
						(int32_t) (LEGO_SCALE * most / (most + others * least)) + ROUNDING};
}

void
lego_brick_set_table(Brick *brick, const uint8_t *table, bool has_digits)
{
	brick->table = table;
	brick->has_digits = has_digits;
	brick->shares_differ = !has_digits && lego_shares_differ(table);
	brick->range = share_range(table);
}

void
lego_digits_read(const Brick *brick, uint64_t hash, KeyReading *reading)
{
	int alone = 0;

	lego_read_cells(brick, hash, reading);
	reading->bound = INT64_MAX;
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		int64_t count =
			tightest_count(reading->cells[row], (int32_t) reading->shares[row], brick->range);

		reading->bound = LESSER(reading->bound, count);
	}

	/* Others with the key's own tilt look like none at all, but seldom add up alike in several
	 * rows. */
	for (int row = 0; row < LEGO_ROWS; row++)
		alone += reading->cells[row] == reading->bound * reading->shares[row];
	reading->settled = reading->bound <= 1 || alone >= (reading->bound >= LEAST_RARE_COUNT ? 2 : 3);
}

/* From the least slack to the most, so that the rows' order in the brick does not matter. */
static ALWAYS_INLINE void
split_rests(const KeyReading *reading, Digits ranked[LEGO_ROWS])
{
	int64_t rests[LEGO_ROWS];

	for (int row = 0; row < LEGO_ROWS; row++)
		rests[row] = reading->cells[row] - reading->bound * reading->shares[row];
#pragma GCC unroll 5
	for (int row = 0; row < LEGO_ROWS; row++)
	{
		double slack = (double) (int64_t) ((double) rests[row] * (1 / EVEN_SHARE) + 0.5);
		double lean = CLAMP((double) rests[row] - slack * EVEN_SHARE, -EVEN_SHARE, EVEN_SHARE);
		int rank = 0;

		INVARIANT(rests[row] >= 0);
#pragma GCC unroll 5
		for (int other = 0; other < LEGO_ROWS; other++)
			rank += other < row ? rests[other] <= rests[row] : rests[other] < rests[row];
		ranked[rank] =
			(Digits){(float) slack, (float) lean / USUAL_TILT,
					 (float) ((double) reading->shares[row] - EVEN_SHARE) / USUAL_TILT, row};
	}
}

static float
signed_log(float value)
{
	return copysignf(LOG_GAIN * logf(1 + LESSER(fabsf(value), 1e4F)), value);
}

void
lego_digits_features(const KeyReading *reading, float typical_cell,
					 float features[LEGO_KEY_FEATURES])
{
	float per_noise = RESOLUTION / typical_cell;
	Digits ranked[LEGO_ROWS];

	split_rests(reading, ranked);
	for (size_t rank = 0; rank < LEGO_ROWS; rank++)
	{
		const Digits *digits = &ranked[rank];
		float *own = features + rank * LEGO_ROW_FEATURES;

		own[ROW_SLACK] = signed_log(digits->slack * per_noise) - 1;
		own[ROW_LEAN] = signed_log(copysignf(per_noise, digits->tilt) * digits->lean);
		own[ROW_TILT] = 2 * LESSER(fabsf(digits->tilt), 4) - 2;
		own[ROW_ALONE] = digits->slack == 0 ? 2 : 0;
	}
	lego_bound_features(reading->bound, typical_cell, features);
	features[LEGO_KEY_FEATURES - 1] =
		4 * (float) reading->bound / ((float) reading->bound + typical_cell) - 2;
}

/*
 * The bound is where the other keys' lean would need all of them to have the least share, or all
 * the most. So it moves as the cell does, over the distance of the key's share from that end.
 */
void
lego_digits_slopes(const Brick *brick, const KeyReading *reading, double by_bound,
				   double by_cell[LEGO_ROWS], double by_share[LEGO_ROWS])
{
	Digits ranked[LEGO_ROWS];

	split_rests(reading, ranked);
	for (int row = 0; row < LEGO_ROWS; row++)
		by_cell[row] = by_share[row] = 0;
	for (const Digits *digits = ranked; digits < ranked + LEGO_ROWS; digits++)
	{
		int32_t share = (int32_t) reading->shares[digits->row];
		int32_t distance = share - (digits->lean < 0 ? brick->range.least : brick->range.most);

		if (digits->slack == 0 || digits->slack > MOST_SMOOTH_SLACK)
			return;
		if (distance != 0 &&
			tightest_count(reading->cells[digits->row], share, brick->range) == reading->bound)
		{
			by_cell[digits->row] = by_bound / distance;
			by_share[digits->row] = -by_cell[digits->row] * (double) reading->bound;
			return;
		}
	}
}

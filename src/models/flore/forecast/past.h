/* What a model remembers of its keys: each one's count in each of the latest periods. */
#ifndef SKETCHFREQ_FLORE_PAST_H
#define SKETCHFREQ_FLORE_PAST_H

#include "decode/recover/lanes.h"
#include "models/flore/common/keys.h"

#define PAST_PERIODS 32
#define PAST_VECTORS (PAST_PERIODS / LANES)

/* A count is kept as the upper bits of the float 1 + count: exact to 2047, then good to 0.05%. */
#define COUNT_CODE_BYTES 2
#define COUNT_CODE_SHIFT 13
#define FLOAT_ONE_BITS 0x3F800000U

/* An uncertainty is a decoded count's deviation over its size, from 0 to 2, kept in a byte. */
#define UNCERTAINTY_STEP (2.0F / UINT8_MAX)

/* Lag 0 is the latest period. Counts and totals are plain weights, whatever a sketch's unit. */
typedef struct Past
{
	int period_count; /* at most PAST_PERIODS */
	double totals[PAST_PERIODS];

	/* A key whose position is past these was seen, but in none of the periods. */
	uint32_t row_count;
	const uint8_t *rows; /* a code for each lag */
	size_t row_bytes;
	const uint8_t *uncertainties; /* 0 where the counts were known exactly; NULL if all were */
} Past;

static inline uint16_t
encode_count(double count)
{
	float shifted = (float) (1 + count);
	uint32_t bits;

	memcpy(&bits, &shifted, sizeof(bits));
	return (uint16_t) ((bits - FLOAT_ONE_BITS + (1U << (COUNT_CODE_SHIFT - 1))) >>
					   COUNT_CODE_SHIFT);
}

static inline float
decode_count(uint16_t code)
{
	uint32_t bits = ((uint32_t) code << COUNT_CODE_SHIFT) + FLOAT_ONE_BITS;
	float shifted;

	memcpy(&shifted, &bits, sizeof(shifted));
	return shifted - 1;
}

/* The key's count at each of PAST_PERIODS lags. */
static ALWAYS_INLINE void
past_counts(const Past *past, uint32_t position, float *counts)
{
	if (position >= past->row_count)
	{
		memset(counts, 0, PAST_PERIODS * sizeof(float));
		return;
	}

	const uint8_t *row = past->rows + position * past->row_bytes;
	uint32_t bits[PAST_PERIODS];

	for (size_t lag = 0; lag < PAST_PERIODS; lag++)
		bits[lag] = ((uint32_t) load_u16(row + lag * COUNT_CODE_BYTES) << COUNT_CODE_SHIFT) +
					FLOAT_ONE_BITS;
	memcpy(counts, bits, sizeof(bits));
	for (int lag = 0; lag < PAST_PERIODS; lag++)
		counts[lag] -= 1;
}

static inline float
past_uncertainty(const Past *past, uint32_t position)
{
	return position < past->row_count && past->uncertainties != NULL
			   ? (float) past->uncertainties[position] * UNCERTAINTY_STEP
			   : 0;
}

#endif

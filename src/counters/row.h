/* One row of counters. Rows that saturate early are kept in narrow cells, to stay in the cache. */
#ifndef SKETCHFREQ_COUNTERS_ROW_H
#define SKETCHFREQ_COUNTERS_ROW_H

#include "util/bins.h"

#define NEVER_SATURATES 0

typedef struct CounterRow
{
	void *cells;
	uint32_t width;
	uint32_t ceiling; /* a counter stops here and then means "at least this"; at most 65535 */
} CounterRow;

static inline size_t
counter_bytes(const CounterRow *row)
{
	if (row->ceiling == NEVER_SATURATES)
		return sizeof(int64_t);
	return row->ceiling <= UINT8_MAX ? sizeof(uint8_t) : sizeof(uint16_t);
}

static inline int64_t
counter_at(const CounterRow *row, uint32_t column)
{
	switch (counter_bytes(row))
	{
		case sizeof(uint8_t):
			return ((const uint8_t *) row->cells)[column];
		case sizeof(uint16_t):
			return ((const uint16_t *) row->cells)[column];
		default:
			return ((const int64_t *) row->cells)[column];
	}
}

static inline bool
counter_is_saturated(const CounterRow *row, int64_t value)
{
	return row->ceiling != NEVER_SATURATES && value >= row->ceiling;
}

/* The least that a saturated counter stands for, in units; INT64_MAX if none can be. */
static inline int64_t
counter_ceiling_in(const CounterRow *row, int64_t unit)
{
	return row->ceiling == NEVER_SATURATES ? INT64_MAX : (row->ceiling - 1) / unit + 1;
}

void counter_row_store(CounterRow *row, uint32_t first, uint32_t count, const int64_t *values);
void counter_row_merge(CounterRow *target, const CounterRow *source);
/* The greatest common divisor of `divisor` and the row's unsaturated counters; 0 if all are 0. */
int64_t counter_row_divisor(const CounterRow *row, int64_t divisor);

#endif

#include "counters/row.h"

#include <string.h>

void
counter_row_store(CounterRow *row, uint32_t first, uint32_t count, const int64_t *values)
{
	if (counter_bytes(row) == sizeof(uint8_t))
		for (uint32_t i = 0; i < count; i++)
			((uint8_t *) row->cells)[first + i] = (uint8_t) values[i];
	else if (counter_bytes(row) == sizeof(uint16_t))
		for (uint32_t i = 0; i < count; i++)
			((uint16_t *) row->cells)[first + i] = (uint16_t) values[i];
	else
		memcpy((int64_t *) row->cells + first, values, count * sizeof(int64_t));
}

#define ADD_SATURATING(type, target, source)                                                       \
	for (size_t i = 0; i < width; i++)                                                             \
	{                                                                                              \
		uint32_t sum = (uint32_t) ((type *) (target))[i] + ((const type *) (source))[i];           \
		((type *) (target))[i] = (type) LESSER(sum, ceiling);                                      \
	}

void
counter_row_merge(CounterRow *target, const CounterRow *source)
{
	void *restrict to = target->cells;
	const void *restrict from = source->cells;
	size_t width = target->width;
	uint32_t ceiling = target->ceiling;

	if (counter_bytes(target) == sizeof(uint8_t))
		ADD_SATURATING(uint8_t, to, from)
	else if (counter_bytes(target) == sizeof(uint16_t))
		ADD_SATURATING(uint16_t, to, from)
	else
		for (size_t i = 0; i < width; i++)
			((int64_t *) to)[i] += ((const int64_t *) from)[i];
}

int64_t
counter_row_divisor(const CounterRow *row, int64_t divisor)
{
	for (uint32_t column = 0; column < row->width && divisor != 1; column++)
	{
		int64_t value = counter_at(row, column);

		check_interrupts_at(column);
		if (value != 0 && !counter_is_saturated(row, value))
			divisor = common_divisor(divisor, value);
	}
	return divisor;
}

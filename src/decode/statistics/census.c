#include "decode/statistics/census.h"

#include <stdlib.h>

/* A listed key counts as known if its bounds are this close. Looser ones would bias the entropy. */
#define KNOWN_WITHIN 32

typedef struct Removal
{
	uint32_t column;
	int64_t amount;
} Removal;

static void
find_known_keys(Census *census, const View *view)
{
	uint32_t count;

	census->known = view_known_keys(view, &count);
	for (uint32_t i = 0; i < count; i++)
	{
		HeavyKey key = census->known[i];

		key.frequency /= census->unit;
		if (key.frequency > 0 &&
			key.upper_bound - key.lower_bound <= key.lower_bound / KNOWN_WITHIN)
			census->known[census->known_count++] = key;
	}
}

static void
bin_sample(Census *census, const Sample *sample)
{
	int64_t count;

	census->sample_rate = sample_rate(sample);
	FOR_EACH_ENTRY (entry, &sample->table)
		census->sampled[bin_of(entry->count / census->unit)]++;
	for (uint32_t i = 0; i < census->known_count; i++)
		if (sample_lookup(sample, census->known[i].hash.address, &count) && count > 0)
			census->sampled[bin_of(count / census->unit)]--;
}

static int
by_column(const void *a, const void *b)
{
	return THREE_WAY(((const Removal *) a)->column, ((const Removal *) b)->column);
}

/* In the order of their columns, and then one past every column. */
static Removal *
removals_from_row(const Census *census, int row, uint32_t width)
{
	Removal *removals = NEW_ARRAY(Removal, census->known_count + 1);

	for (uint32_t i = 0; i < census->known_count; i++)
		removals[i] = (Removal){column_of(census->known[i].hash.address, row, width),
								census->known[i].frequency};
	qsort(removals, census->known_count, sizeof(Removal), by_column);
	removals[census->known_count].column = UINT32_MAX;
	return removals;
}

static void
count_row(const Census *census, RowGroup *group, const CounterRow *counters, int row,
		  uint32_t columns)
{
	Removal *removals = removals_from_row(census, row, counters->width), *removal = removals;

	for (uint32_t column = 0; column < columns; column++)
	{
		int64_t value = counter_at(counters, column);
		bool saturated = counter_is_saturated(counters, value), touched = removal->column == column;

		check_interrupts_at(column);
		if (census->unit > 1)
			value /= census->unit;
		for (; removal->column == column; removal++)
			value = GREATER(value - removal->amount, 0);
		if (saturated && touched)
			continue; /* says nothing about the other keys */
		group->cells++;
		if (saturated)
			group->saturated++;
		else if (value < TALLIED_VALUES)
			group->tally[value]++;
		else
		{
			size_t count = group->larger_count++;

			if ((count & (count - 1)) == 0)
				group->larger = pool_resize(group->larger, sizeof(int64_t) * 2 * (count + 1));
			group->larger[count] = value;
		}
	}
	pool_free(removals);
}

static bool
starts_group(const View *view, int row)
{
	return row == 0 || view->rows[row].width != view->rows[row - 1].width ||
		   view->rows[row].ceiling != view->rows[row - 1].ceiling;
}

Census *
census_of(const View *view, uint32_t columns, bool take_out)
{
	Census *census = NEW(Census);

	census->unit = view_unit(view);
	if (take_out)
		find_known_keys(census, view);
	bin_sample(census, &view->sample);
	for (int row = 0; row < view->shape.depth; row++)
		census->group_count += starts_group(view, row);
	census->groups = NEW_ARRAY(RowGroup, census->group_count);
	for (int row = 0, groups = 0; row < view->shape.depth; row++)
	{
		const CounterRow *counters = &view->rows[row];

		groups += starts_group(view, row);

		RowGroup *group = &census->groups[groups - 1];

		if (group->larger == NULL)
		{
			group->width = counters->width;
			group->ceiling = counter_ceiling_in(counters, census->unit);
			group->larger = NEW(int64_t);
		}
		count_row(census, group, counters, row, LESSER(columns, counters->width));
	}
	return census;
}

void
census_bin(const RowGroup *group, int64_t offset, double *histogram)
{
	for (int64_t value = offset; value < TALLIED_VALUES; value++)
		histogram[bin_of(value - offset)] += group->tally[value];
	for (size_t i = 0; i < group->larger_count; i++)
		histogram[bin_of(group->larger[i] - offset)]++;
}

int64_t
census_smallest(const RowGroup *group)
{
	int64_t smallest = group->larger_count > 0 ? INT64_MAX : 0;

	for (int64_t value = 0; value < TALLIED_VALUES; value++)
		if (group->tally[value] > 0)
			return value;
	for (size_t i = 0; i < group->larger_count; i++)
		smallest = LESSER(smallest, group->larger[i]);
	return smallest;
}

int
histogram_quantile(const double *histogram, double share)
{
	double left = 0;
	int bin = 0;

	for (int i = 0; i < BIN_COUNT; i++)
		left += histogram[i];
	for (left *= share; bin < BIN_COUNT - 1 && left > histogram[bin]; bin++)
		left -= histogram[bin];
	return bin;
}

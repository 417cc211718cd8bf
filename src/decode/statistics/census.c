/*
 * Where a key's counters are does not matter for statistics, only how often each value occurs. The
 * heavy keys with known counts are taken out first: their few huge counters would tell a fit less
 * than their names do, and would hide the other keys in those counters.
 *
 * Invariant: a group's cells are its saturated, tallied and larger counters, and no others.
 */
#include "decode/statistics/census.h"

#include "decode/statistics/removals.h"

/* A listed key counts as known if its bounds are this close. Looser ones would bias the entropy. */
#define KNOWN_WITHIN 32

static void
find_known_keys(Census *census, const View *view)
{
	uint32_t count;

	census->known = view_known_keys(view, &count);
	for (uint32_t i = 0; i < count; i++)
	{
		HeavyKey key = census->known[i];

		key.frequency -= key.frequency % census->unit;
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
		if (sample_lookup(sample, census->known[i].fingerprint.hash, &count) && count > 0)
			census->sampled[bin_of(count / census->unit)]--;
}

static void
count_row(const Census *census, RowGroup *group, const View *view, int row, uint32_t columns)
{
	const CounterRow *counters = &view->rows[row];
	Removal *removals = removals_from_row(view, census->known, census->known_count, row);
	const Removal *next = removals;

	for (uint32_t column = 0; column < LESSER(columns, counters->width); column++)
	{
		bool saturated = counter_is_saturated(counters, counter_at(counters, column));
		bool touched = next->column == column;
		int64_t value = counter_without(counters, column, &next);

		check_interrupts_at(column);
		if (census->unit > 1)
			value /= census->unit;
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

			/* It doubles whenever the count reaches a power of two. */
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
		count_row(census, group, view, row, columns);
	}
	INVARIANT(census->groups[census->group_count - 1].ceiling == INT64_MAX);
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

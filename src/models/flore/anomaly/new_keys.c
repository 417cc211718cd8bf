/*
 * One imagined new key is added to those that came. Its count is that of any key of the latest
 * period, times a factor that passes x once in x times. So a history with few new keys gives a wide
 * distribution, and a count beyond all that were seen is the less likely the larger it is.
 */
#include "models/flore/anomaly/new_keys.h"

/* A new key is one of many that could have come. As one alone, it would never outrank a known key.
 */
#define UNSEEN_PER_KEY 0.25

/* Returns how many it counted. A smaller period has fewer new keys, rather than lighter ones. */
static double
count_bins(const Series *series, int age, bool only_new, double total, double *keys)
{
	double scale = fmax(total / series->totals[age], 1), counted = 0;

	for (uint32_t key = 0; key < series->key_count; key++)
	{
		float count = series_count(series, key, age);

		check_interrupts_at(key);
		if (count == 0 || (only_new && !series_is_new(series, key, age)))
			continue;
		keys[bin_of(round_within(count * scale, (Bounds){1, INT64_MAX}))]++;
		counted++;
	}
	return counted;
}

NewKeys
new_keys_of(const Series *series, double total)
{
	double seen[BIN_COUNT] = {0}, latest[BIN_COUNT] = {0}, seen_count = 0, above = 0;
	double latest_count = fmax(count_bins(series, 1, false, total, latest), 1);
	int periods = series_tuning_periods(series);
	NewKeys new_keys = {.tail = {1}};

	for (int age = 1; age <= periods; age++)
		seen_count += count_bins(series, age, true, total, seen);
	new_keys.chance =
		fmin((seen_count + 1) / (periods + 1) / fmax(UNSEEN_PER_KEY * latest_count, 1), 1);
	for (int bin = BIN_COUNT - 1; bin >= 1; bin--)
	{
		double imagined = 0;

		for (int other = 1; other < BIN_COUNT; other++)
			imagined += latest[other] * fmin(bin_middle(other) / (double) bin_start(bin), 1);
		above += seen[bin];
		new_keys.tail[bin] =
			(above + fmax(imagined / latest_count, 1 / (double) bin_start(bin))) / (seen_count + 1);
	}
	return new_keys;
}

double
new_key_chance(const NewKeys *new_keys, double count)
{
	if (count < 1)
		return 1;

	int bin = bin_of(round_within(floor(count), (Bounds){1, INT64_MAX}));
	double within = (floor(count) - (double) bin_start(bin)) / (double) bin_width(bin);

	return new_keys->chance *
		   (new_keys->tail[bin] + within * (new_keys->tail[bin + 1] - new_keys->tail[bin]));
}

int64_t
new_key_limit(const NewKeys *new_keys, double chance)
{
	int64_t low = 0, high = INT64_MAX - 1;

	while (low < high)
	{
		int64_t middle = low + (high - low) / 2;

		if (new_key_chance(new_keys, (double) middle + 1) > chance)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

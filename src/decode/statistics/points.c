#include "decode/statistics/points.h"

#include <math.h>
#include <string.h>

#include "util/select.h"

Distribution *
distribution_with_room(size_t points)
{
	Distribution *distribution = NEW(Distribution);

	distribution->points = NEW_ARRAY(CountPoint, points);
	return distribution;
}

void
distribution_add(Distribution *distribution, int64_t frequency, double keys)
{
	if (keys >= FEWEST_REPORTED_KEYS && frequency > 0)
		distribution->points[distribution->count++] = (CountPoint){frequency, keys};
}

static int
by_frequency(const void *a, const void *b)
{
	return THREE_WAY(((const CountPoint *) a)->frequency, ((const CountPoint *) b)->frequency);
}

Distribution *
distribution_sort(Distribution *distribution)
{
	CountPoint *points = distribution->points;
	size_t kept = 0;

	sort_items(points, distribution->count, sizeof(CountPoint), by_frequency);
	for (size_t i = 0; i < distribution->count; i++)
		if (kept > 0 && points[kept - 1].frequency == points[i].frequency)
			points[kept - 1].keys += points[i].keys;
		else
			points[kept++] = points[i];
	distribution->count = kept;
	return distribution;
}

Distribution *
distribution_joined(const Distribution *a, const Distribution *b)
{
	Distribution *both = distribution_with_room(a->count + b->count);

	both->count = a->count + b->count;
	memcpy(both->points, a->points, a->count * sizeof(CountPoint));
	memcpy(both->points + a->count, b->points, b->count * sizeof(CountPoint));
	return distribution_sort(both);
}

double
points_keys(const CountPoint *points, size_t count)
{
	double keys = 0;

	for (size_t i = 0; i < count; i++)
		keys += points[i].keys;
	return keys;
}

double
points_total(const CountPoint *points, size_t count)
{
	double total = 0;

	for (size_t i = 0; i < count; i++)
		total += points[i].keys * (double) points[i].frequency;
	return total;
}

Distribution *
distribution_copy(const Distribution *distribution)
{
	Distribution *copy = distribution_with_room(distribution->count);

	copy->count = distribution->count;
	memcpy(copy->points, distribution->points, copy->count * sizeof(CountPoint));
	return copy;
}

int64_t
distribution_distinct(const Distribution *distribution)
{
	double keys = points_keys(distribution->points, distribution->count);

	return distribution->count > 0 ? (int64_t) CLAMP(keys + 0.5, 1, 0x1p62) : 0;
}

double
distribution_entropy(const Distribution *distribution)
{
	double total = points_total(distribution->points, distribution->count), entropy = 0;

	for (size_t i = 0; i < distribution->count; i++)
	{
		double share = (double) distribution->points[i].frequency / total;

		entropy -= distribution->points[i].keys * share * log2(share);
	}
	return fmax(entropy, 0);
}

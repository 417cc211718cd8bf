#include "answer/distribution.h"

#include <math.h>

#include "answer/frequency.h"
#include "decode/point/bayes.h"
#include "decode/statistics/distribution.h"
#include "summary/named.h"

/* Takes one key away from the points nearest to this frequency. */
static void
remove_key(Distribution *distribution, int64_t frequency)
{
	size_t low = 0, high = distribution->count;

	while (high - low > 1)
		if (distribution->points[(low + high) / 2].frequency <= frequency)
			low = (low + high) / 2;
		else
			high = (low + high) / 2;
	if (distribution->count > 0)
		distribution->points[low].keys = fmax(distribution->points[low].keys - 1, 0);
}

/* A resident with weight behind the filter is one of the light part's keys too. */
static Distribution *
with_residents(const Sketch *sketch, bool finely)
{
	const View *light = view_of(sketch);
	Distribution *behind =
		light->total > 0 ? distribution_of_view(light, finely) : distribution_with_room(0);
	Distribution *distribution =
		distribution_with_room(behind->count + (size_t) SEATS * sketch->filter->bucket_count);
	Reading *reading = reading_create(sketch, &bayes_method, NULL);

	FOR_EACH_RESIDENT (resident, sketch->filter)
	{
		int64_t count = reading_count(reading, resident->hash);

		check_interrupts_at(distribution->count);
		distribution_add(distribution, count, 1);
		if (count > resident->count)
			remove_key(behind, count - resident->count);
	}
	for (size_t i = 0; i < behind->count; i++)
		distribution_add(distribution, behind->points[i].frequency, behind->points[i].keys);
	return distribution_sort(distribution);
}

static Distribution *
estimate(const Sketch *sketch, bool finely)
{
	if (sketch_is_exact(sketch))
		return distribution_of_table(sketch_named_keys(sketch));
	if (sample_is_complete(&sketch->sample))
		return distribution_of_table(&sketch->sample.table);
	if (sketch->filter == NULL)
		return distribution_of_view(view_of(sketch), finely);
	return sketch_has_whole_counters(sketch)
			   ? with_residents(sketch, finely)
			   : distribution_of_view(view_with_residents(sketch), finely);
}

Distribution *
distribution_of(const Sketch *sketch)
{
	return estimate(sketch, true);
}

Distribution *
distribution_smooth(const Sketch *sketch)
{
	return estimate(sketch, false);
}

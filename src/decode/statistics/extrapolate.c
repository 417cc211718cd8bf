/*
 * The list shows the heaviest keys and the sample the light ones. The keys between hold much of the
 * weight but are seldom sampled, so a power law bridges them. The known total then corrects what
 * chance did to the sample.
 */
#include "decode/statistics/extrapolate.h"

#include <math.h>

#include "util/bins.h"

/* The sample's heaviest keys, up to this many, give way to the bridge. */
#define BRIDGED_KEYS 16
#define HEAD_OVER_NOISE 2
#define HALVINGS 40
#define STRONGEST_LEAN 30.0

/* Keys with a count above `low` and below `high`, of which `above` more lie beyond. */
typedef struct Bridge
{
	int64_t low;
	int64_t high;
	double keys;
	double above;
} Bridge;

/* Adds the listed keys that stand clear of the noise, or else the first, and notes them. */
static void
add_head(Distribution *distribution, const View *view, KeyTable *head)
{
	uint32_t count;
	const HeavyKey *listed = view_known_keys(view, &count);
	int64_t noise = view_typical_noise(view);

	key_table_init(head, pool_current());
	for (uint32_t i = 0; i < count && (i == 0 || listed[i].frequency / HEAD_OVER_NOISE >= noise);
		 i++)
	{
		distribution_add(distribution, listed[i].frequency, 1);
		key_table_insert(head, (KeyHash){.address = listed[i].hash.address}, (Bytes){0});
	}
}

static Distribution *
sampled_outside(const Sample *sample, const KeyTable *head)
{
	Distribution *sampled = distribution_with_room(sample->table.count);

	FOR_EACH_ENTRY (entry, &sample->table)
		if (key_table_find(head, entry->hash) == NULL)
			distribution_add(sampled, entry->count, 1);
	return distribution_sort(sampled);
}

static double
keys_from(Bridge bridge, int64_t count)
{
	double start = (double) bridge.low + 0.5;
	double progress =
		log(((double) count - 0.5) / start) / log(((double) bridge.high - 0.5) / start);

	return (bridge.keys + bridge.above) *
		   pow(bridge.above / (bridge.keys + bridge.above), progress);
}

static void
add_bridge(Distribution *distribution, Bridge bridge)
{
	for (int64_t first = bridge.low + 1, width; first < bridge.high; first += width)
	{
		int bin = bin_of(first);

		width = LESSER(bin_width(bin) - (first - bin_start(bin)), bridge.high - first);
		distribution_add(distribution, first + (width - 1) / 2,
						 keys_from(bridge, first) - keys_from(bridge, first + width));
	}
}

/* With no list, the bridge ends where its keys make up the weight that is left. */
static int64_t
end_for_total(Bridge bridge, double total)
{
	Distribution *trial = distribution_with_room(BIN_COUNT);
	double low = (double) bridge.low + 2, high = fmin(total, 0x1p62);

	for (int step = 0; step < HALVINGS && low < high; step++)
	{
		double middle = sqrt(low * high);

		bridge.high = (int64_t) middle;
		trial->count = 0;
		add_bridge(trial, bridge);
		*(points_total(trial->points, trial->count) > total ? &high : &low) = middle;
	}
	return (int64_t) fmin(low, 0x1p62);
}

static double
leaning(CountPoint point, double strength, double cap)
{
	return exp(strength * sqrt(fmin((double) point.frequency / cap, 1)));
}

/* The number of light keys is surer than that of heavier ones, up to where the bridge starts. */
static void
lean_to_total(CountPoint *points, size_t count, double total, double cap)
{
	double low = -STRONGEST_LEAN, high = STRONGEST_LEAN;

	for (int step = 0; step < HALVINGS; step++)
	{
		double middle = (low + high) / 2, sum = 0;

		check_interrupts();
		for (size_t i = 0; i < count; i++)
			sum += points[i].keys * (double) points[i].frequency * leaning(points[i], middle, cap);
		*(sum > total ? &high : &low) = middle;
	}
	for (size_t i = 0; i < count; i++)
		points[i].keys *= leaning(points[i], low, cap);
}

Distribution *
distribution_from_keys(const View *view)
{
	const Sample *sample = &view->sample;

	if (sample->table.count == 0)
		fail(FAULT_UNSUPPORTED, "sketch has no sample to estimate its distribution from",
			 format_text("The cells of a %s do not show it.", view->shape.kind->type_name),
			 "Build it with the sample option above 0.");

	Distribution *all =
		distribution_with_room((size_t) view->known.count + sample->table.count + BIN_COUNT);
	KeyTable head;

	add_head(all, view, &head);

	size_t first = all->count;
	double rest = (double) view->total - points_total(all->points, first);
	double rate = sample_rate(sample), bridged = 0;
	const Distribution *sampled = sampled_outside(sample, &head);
	size_t body = sampled->count;
	Bridge bridge = {.high = first > 0 ? all->points[first - 1].frequency : INT64_MAX,
					 .above = fmax((double) first, 0.5)};

	if (body == 0)
		return distribution_sort(all);
	while (body > 1 && bridged + sampled->points[body - 1].keys <= BRIDGED_KEYS &&
		   sampled->points[body - 2].frequency < bridge.high - 1)
		bridged += sampled->points[--body].keys;
	for (size_t i = 0; i < body; i++)
		distribution_add(all, sampled->points[i].frequency, sampled->points[i].keys / rate);

	bridge.low = sampled->points[body - 1].frequency;
	bridge.keys = (bridged + 0.5) / rate;
	if (first == 0)
		bridge.high = end_for_total(bridge, rest - points_total(all->points, all->count));
	if (bridge.low < bridge.high)
		add_bridge(all, bridge);
	lean_to_total(all->points + first, all->count - first, rest, 2 * (double) bridge.low);
	return distribution_sort(all);
}

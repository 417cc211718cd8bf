/*
 * Each proved key is pinned: one key's worth is taken from the estimate's nearest points and set
 * aside within that key's bounds. Where the estimate has such a key already, this changes nothing.
 * The sure keys then move within their bounds, and the rest is calibrated, until the weights add up
 * to the total and the number of keys is plausible.
 *
 * Invariants of the result: every proved key has a key of its own within its bounds, there are at
 * least as many keys as the sketch names, and the weights add up to the total but for rounding.
 */
#include "decode/statistics/distribution.h"

#include <math.h>

#include "decode/statistics/moments.h"

/* A point further from a key's bounds than this factor cannot be meant for that key. */
#define FURTHEST_MATCH 4
#define OUT_OF_BOUNDS 100 /* more than the logarithm of any ratio of counts */
#define ROUNDING 1e-7
#define ESTIMATE_DEVIATION 0.1 /* as a share of the weight that is not pinned */
#define PLAUSIBLE_DEVIATIONS 2

typedef struct Pins
{
	Distribution *pinned;
	const HeavyKey **owners; /* of each point */
	size_t sure_count;		 /* the sure keys' points come first */
} Pins;

/* Walks up the points. Those below the key at hand that still have keys are on the stack. */
typedef struct Sweep
{
	Distribution *estimate;
	CountPoint **below;
	size_t below_count;
	size_t next;
} Sweep;

static double
distance(const CountPoint *point, const HeavyKey *key)
{
	if (point == NULL)
		return INFINITY;

	double count = (double) point->frequency;
	double outside = fmax((double) key->lower_bound / count, count / (double) key->upper_bound);

	if (outside > FURTHEST_MATCH)
		return INFINITY;
	return fabs(log(count / (double) key->frequency)) + (outside > 1 ? OUT_OF_BOUNDS : 0);
}

/* The best point with keys left on either side, or NULL. One within the bounds comes first. */
static CountPoint *
nearest_point(Sweep *sweep, const HeavyKey *key)
{
	CountPoint *points = sweep->estimate->points;

	for (; sweep->next < sweep->estimate->count &&
		   (points[sweep->next].frequency < key->frequency || points[sweep->next].keys == 0);
		 sweep->next++)
		sweep->below[sweep->below_count++] = &points[sweep->next];
	while (sweep->below_count > 0 && sweep->below[sweep->below_count - 1]->keys == 0)
		sweep->below_count--;

	CountPoint *below = sweep->below_count > 0 ? sweep->below[sweep->below_count - 1] : NULL;
	CountPoint *above = sweep->next < sweep->estimate->count ? &points[sweep->next] : NULL;
	CountPoint *nearest = distance(below, key) < distance(above, key) ? below : above;

	return isfinite(distance(nearest, key)) ? nearest : NULL;
}

static void
add_pin(Pins *pins, const HeavyKey *key, int64_t frequency, double keys)
{
	pins->owners[pins->pinned->count] = key;
	pins->pinned->points[pins->pinned->count++] = (CountPoint){frequency, keys};
}

/* The key goes where its points were, as far as it can be there, and otherwise to its frequency. */
static void
pin_key(Sweep *sweep, const HeavyKey *key, Pins *pins)
{
	double at_frequency = 1, left = 1;

	for (CountPoint *point; left > 0 && (point = nearest_point(sweep, key)) != NULL;)
	{
		double taken = fmin(left, point->keys);

		point->keys -= taken;
		left -= taken;
		if (point->frequency < key->lower_bound || point->frequency > key->upper_bound)
			continue;
		add_pin(pins, key, point->frequency, taken);
		at_frequency -= taken;
	}
	if (at_frequency > 0)
		add_pin(pins, key, key->frequency, at_frequency);
}

/* The sure keys go first, as the others have more points to choose from. */
static Pins
pin_proved_keys(Distribution *estimate, const Evidence *evidence)
{
	/* A key adds a point of its own, one for each that it empties, and one for the last. */
	size_t room = 2 * evidence->proved_count + estimate->count;
	Pins pins = {distribution_with_room(room), NEW_ARRAY(const HeavyKey *, room), 0};
	Sweep sweep = {.estimate = estimate, .below = NEW_ARRAY(CountPoint *, estimate->count)};

	for (size_t i = 0; i < evidence->proved_count; i++)
	{
		check_interrupts_at(i);
		if (i == evidence->sure_count)
			sweep.below_count = sweep.next = 0;
		pin_key(&sweep, &evidence->proved[i], &pins);
		if (i < evidence->sure_count)
			pins.sure_count = pins.pinned->count;
	}
	INVARIANT(pins.pinned->count <= room);
	pool_free(sweep.below);
	return pins;
}

/* So that the light keys give way to a number of keys, and the heavy ones to a total. */
static double *
looseness_of(const Distribution *rest)
{
	double *looseness = NEW_ARRAY(double, rest->count), variance = 0;
	double deviation = ESTIMATE_DEVIATION * points_total(rest->points, rest->count);

	for (size_t i = 0; i < rest->count; i++)
		variance += rest->points[i].keys * pow((double) rest->points[i].frequency, 1.5);
	for (size_t i = 0; i < rest->count; i++)
		looseness[i] = deviation * deviation / variance / sqrt((double) rest->points[i].frequency);
	return looseness;
}

static void
calibrate_rest(Distribution *rest, const Evidence *evidence, Measure total)
{
	const double *looseness = looseness_of(rest);
	const Measure total_alone[MOMENTS] = {NOT_MEASURED, total, NOT_MEASURED};
	Measure measured = evidence_keys(evidence);

	calibrate(rest, looseness, total_alone);

	double pinned = (double) evidence->proved_count;
	double keys = pinned + points_keys(rest->points, rest->count);
	double margin = PLAUSIBLE_DEVIATIONS * measured.deviation;
	double plausible =
		fmax(CLAMP(keys, measured.value - margin, measured.value + margin), evidence->least_keys);

	if (plausible == keys)
		return;
	calibrate(rest, looseness,
			  (Measure[]){{plausible - pinned, ROUNDING * plausible}, total, NOT_MEASURED});
	/* Where the two cannot both be met, the total is the one that is proved. */
	calibrate(rest, looseness, total_alone);
}

/* How far a pinned point can move towards closing a gap; negative if that is down. */
static int64_t
room_to_move(const Pins *pins, size_t i, double gap)
{
	const HeavyKey *key = pins->owners[i];

	return (gap > 0 ? key->upper_bound : key->lower_bound) - pins->pinned->points[i].frequency;
}

/* The gap to the total is shared between the sure keys and the rest by their variances. */
static void
shift_sure_keys(Pins *pins, const Evidence *evidence, double rest_weight)
{
	CountPoint *points = pins->pinned->points;
	double gap = (double) evidence->total - points_total(points, pins->pinned->count) - rest_weight;
	double share = pow(evidence->sure_deviation /
						   hypot(evidence->sure_deviation, ESTIMATE_DEVIATION * rest_weight),
					   2);
	double room = 0;

	for (size_t i = 0; i < pins->sure_count; i++)
		room += points[i].keys * (double) room_to_move(pins, i, gap);
	for (size_t i = 0; i < pins->sure_count && room != 0; i++)
	{
		int64_t most = room_to_move(pins, i, gap);
		double part = share * gap / room;

		points[i].frequency += part < 1 ? (int64_t) (part * (double) most) : most;
	}
}

static void
drop_negligible_points(Distribution *distribution, double total)
{
	size_t kept = 0;

	for (size_t i = 0; i < distribution->count; i++)
		if (distribution->points[i].keys >= FEWEST_REPORTED_KEYS ||
			points_total(distribution->points + i, 1) > ROUNDING * total)
			distribution->points[kept++] = distribution->points[i];
	distribution->count = kept;
}

Distribution *
reconcile(Distribution *estimate, const Evidence *evidence)
{
	Pins pins = pin_proved_keys(estimate, evidence);
	const Distribution *pinned = pins.pinned;
	Distribution *rest = distribution_with_room(estimate->count + 1);
	double total = (double) evidence->total;

	for (size_t i = 0; i < estimate->count; i++)
		distribution_add(rest, estimate->points[i].frequency, estimate->points[i].keys);

	double weight = points_total(rest->points, rest->count);

	shift_sure_keys(&pins, evidence, weight);

	Measure wanted = {total - points_total(pinned->points, pinned->count), ROUNDING * (total + 1)};

	/* Calibration only scales points, so much missing weight needs one of its own. */
	if (wanted.value > 2 * weight + 1 + wanted.deviation)
	{
		double frequency = fmin(wanted.value - weight, (double) evidence->list_end);
		int64_t units = GREATER((int64_t) fmin(frequency, 0x1p62) / evidence->unit, 1);

		distribution_add(rest, units * evidence->unit,
						 (wanted.value - weight) / (double) (units * evidence->unit));
	}
	calibrate_rest(rest, evidence, wanted);

	Distribution *all = distribution_joined(pinned, rest);

	drop_negligible_points(all, total);
	return all;
}

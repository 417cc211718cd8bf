/*
 * A level is a moving average of the key's share, over the snapshots that it is not absent from.
 * How fast the average forgets is chosen by how well it foretells the latest snapshots.
 */
#include "models/flore/paper/snapshots.h"

#define JUDGED_SNAPSHOTS 8

/* The base model's levels count as much as this many snapshots. */
#define BASE_SNAPSHOTS 4

/* As shares of the mean level: the least that a key gets, and what it gets with no evidence. */
#define LEAST_LEVEL 0.01
#define NEWCOMER_LEVEL 0.1

typedef struct Average
{
	double weight; /* the key's */
	double total;  /* of all keys, in the same snapshots */
} Average;

/* Returns how far off the averages were about the latest snapshots, before they took them in. */
static double
run_averages(const Snapshots *snapshots, const FloreModel *base, double memory, Average *averages)
{
	double base_total = snapshots->count > 0 ? BASE_SNAPSHOTS * snapshots->items[0].total : 1;
	double error = 0;

	for (uint32_t key = 0; key < snapshots->key_count; key++)
		averages[key] = base != NULL && key < base->keys.count
							? (Average){CLAMP(base->levels[key], 0, 1) * base_total, base_total}
							: (Average){0, 0};
	for (int i = 0; i < snapshots->count; i++)
	{
		const Snapshot *snapshot = &snapshots->items[i];
		bool judged = i >= snapshots->count - JUDGED_SNAPSHOTS;

		check_interrupts();
		for (uint32_t key = 0; key < snapshots->key_count; key++)
		{
			if (snapshot->targets[key] == ABSENT_KEY)
				continue;

			Average *average = &averages[key];
			double target = from_short_float(snapshot->targets[key]);

			if (judged && average->total > 0)
				error += fabs(average->weight / average->total - target / snapshot->total);
			average->weight = memory * average->weight + target;
			average->total = memory * average->total + snapshot->total;
		}
	}
	return error;
}

static double
best_memory(const Snapshots *snapshots, const FloreModel *base, Average *averages)
{
	static const double memories[] = {0.5, 0, 0.85, 1}; /* the first wins a tie */
	double best = 0, least_error = INFINITY;

	/* A sketch that grows holds its own history. */
	if (snapshots->count > 0 && snapshots->items[snapshots->count - 1].grew)
		return 0;
	for (size_t i = 0; i < COUNT_OF(memories); i++)
	{
		double error = run_averages(snapshots, base, memories[i], averages);

		if (error < least_error * (1 - 1e-9))
		{
			best = memories[i];
			least_error = error;
		}
	}
	return best;
}

void
find_levels(const Snapshots *snapshots, const FloreModel *base, float *levels)
{
	Average *averages = NEW_ARRAY(Average, snapshots->key_count);
	double mean = 1.0 / snapshots->key_count;

	run_averages(snapshots, base, best_memory(snapshots, base, averages), averages);
	for (uint32_t key = 0; key < snapshots->key_count; key++)
	{
		Average average = averages[key];

		levels[key] =
			(float) (average.total > 0 ? GREATER(average.weight / average.total, LEAST_LEVEL * mean)
									   : NEWCOMER_LEVEL * mean);
	}
	pool_free(averages);
}

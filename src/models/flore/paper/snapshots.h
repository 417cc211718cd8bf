/* A FLORE model's training data: its keys, and their counts in each snapshot as EM finds them. */
#ifndef SKETCHFREQ_FLORE_SNAPSHOTS_H
#define SKETCHFREQ_FLORE_SNAPSHOTS_H

#include "models/flore/common/history.h"
#include "models/flore/paper/model.h"

/* The upper half of a float: good to 0.4%, at half the memory. */
typedef uint16_t ShortFloat;

/* The key cannot have weight in the snapshot's light part. */
#define ABSENT_KEY UINT16_MAX

typedef struct Snapshot
{
	double total;	/* of the light part, above 0 */
	double scale;	/* flore_scale() */
	double typical; /* the mean count of a key that is not absent */
	bool grew;		/* no counter is below the last snapshot's */
	ShortFloat *targets;

	/* In typical counts. */
	float *misfit; /* the counters of the targets, less the true ones */
	double length; /* of the targets as a vector */

	float inputs[FLORE_INPUTS];
	float target_inputs[FLORE_INPUTS]; /* from the counters of the targets */
} Snapshot;

typedef struct Snapshots
{
	Fingerprint *keys; /* the base model's, then the rest in order of arrival */
	uint32_t key_count;
	int segment_count;
	int depth;
	uint32_t width;
	uint32_t checked_width; /* the consistency loss samples the first columns of each row */

	Snapshot *items; /* the latest that have a light part, the oldest first */
	int count;
} Snapshots;

/* `base` may be NULL. */
Snapshots snapshots_from_history(const History *history, const FloreModel *base);

static inline float
from_short_float(ShortFloat value)
{
	uint32_t bits = (uint32_t) value << 16;
	float result;

	memcpy(&result, &bits, sizeof(result));
	return result;
}

/* Each key's level: the share of the light part's weight that its history leads one to expect. */
/* Fills in a level for each key. `base` may be NULL. */
void find_levels(const Snapshots *snapshots, const FloreModel *base, float *levels);

#endif

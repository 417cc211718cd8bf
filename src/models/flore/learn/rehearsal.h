/* A Count-Min made up from known counts, to rehearse decoding on. */
#ifndef SKETCHFREQ_FLORE_REHEARSAL_H
#define SKETCHFREQ_FLORE_REHEARSAL_H

#include "decode/recover/graph.h"
#include "util/random.h"

#define REHEARSAL_DEPTH 4

typedef struct RehearsalPlan
{
	double counters_per_key; /* that occurs */
	uint32_t topk;
	uint32_t sample;
	uint64_t seed; /* of its hashes */
} RehearsalPlan;

typedef struct Rehearsal
{
	Graph *graph; /* over all the keys, in their order */
	View view;
	CounterRow rows[REHEARSAL_DEPTH];
	Fingerprint *keys;
} Rehearsal;

/* Among the sketches that are too crowded to be read without a model. */
RehearsalPlan rehearsal_plan(Random *random);
/* For keys with these numbers and whole counts, whose sum must be from 1 to 2^62. */
Rehearsal *rehearsal_create(RehearsalPlan plan, const uint32_t *numbers, const double *counts,
							uint32_t count);
void rehearsal_free(Rehearsal *rehearsal);

#endif

/* A Count-Min made up from known counts, to simulate decoding on. */
#ifndef SKETCHFREQ_FLORE_SIMULATION_H
#define SKETCHFREQ_FLORE_SIMULATION_H

#include "decode/recover/graph.h"
#include "util/random.h"

#define SIMULATION_DEPTH 4

typedef struct SimulationPlan
{
	double counters_per_key; /* that occurs */
	uint32_t topk;
	uint32_t sample;
	uint64_t seed; /* of its hashes */
} SimulationPlan;

typedef struct Simulation
{
	Graph *graph; /* over all the keys, in their order */
	View view;
	CounterRow rows[SIMULATION_DEPTH];
	Fingerprint *keys;
} Simulation;

/* Among the sketches that are too crowded to be read without a model. */
SimulationPlan simulation_plan(Random *random);
/* For keys with these numbers and whole counts, whose sum must be from 1 to 2^62. */
Simulation *simulation_create(SimulationPlan plan, const uint32_t *numbers, const double *counts,
							  uint32_t count);
void simulation_free(Simulation *simulation);

#endif

/* FLORE's five losses on one batch of segments. */
#ifndef SKETCHFREQ_FLORE_LOSSES_H
#define SKETCHFREQ_FLORE_LOSSES_H

#include "models/flore/paper/snapshots.h"

typedef enum FloreLoss
{
	LOSS_CONSISTENCY,
	LOSS_RECONSTRUCTION,
	LOSS_INVERTIBILITY,
	LOSS_ORTHOGONALITY,
	LOSS_SPARSITY,
	LOSS_COUNT
} FloreLoss;

/* A row for each of `run` segments of each snapshot. */
typedef struct Batch
{
	const Snapshots *all;
	const float *levels;
	int snapshot_count;
	int run;
	const Snapshot **snapshots;
	int *segments;
	uint64_t noise_seed;
} Batch;

/* Fills in each loss, 1 by 1, and returns their weighted sum. The batch must outlive the step. */
Node *flore_losses(Tape *tape, const FloreNetwork *flow, const Batch *batch,
				   Node *losses[LOSS_COUNT]);

#endif

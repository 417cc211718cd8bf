/* Keeping an adapted Meta-Sketch ahead of its base in both of its errors. */
#ifndef SKETCHFREQ_META_BALANCE_H
#define SKETCHFREQ_META_BALANCE_H

#include "nn/tape.h"

#define META_LOAD_CLASSES 32

typedef enum MetaLoss
{
	META_ABSOLUTE_LOSS,
	META_RELATIVE_LOSS,
	META_LOSSES
} MetaLoss;

/* Starts zeroed, which leaves the losses as they are. */
typedef struct MetaBalance
{
	double log_factors[META_LOAD_CLASSES];
} MetaBalance;

/* What the relative loss is multiplied by in a task with this many keys. */
float meta_balance_factor(const MetaBalance *balance, int load);
/* Each node has a row for each query: its weight in each loss, and each model's signed error. */
void meta_balance_update(MetaBalance *balance, int load, const Node *weights, const Node *errors,
						 const Node *base_errors);

#endif

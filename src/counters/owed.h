/*
 * Rows that a sketch counts everywhere but in its cells, because only its model knows their cells
 * and the catalog lacks the model.
 *
 * A restore computes generated columns before it loads sketch_model, so + and - must do without.
 * They keep such rows as hashes with signed weights. Cells are plain sums, so the first reader
 * that has the model can pay them in and get the very cells of one pass. No other code sees a debt.
 */
#ifndef SKETCHFREQ_COUNTERS_OWED_H
#define SKETCHFREQ_COUNTERS_OWED_H

#include "counters/counters.h"

void owed_add(Counters *counters, uint64_t hash, int64_t weight);
/* The target takes on the source's debt, times 1 or -1. */
void owed_transfer(Counters *target, const Counters *source, int64_t sign);
/* By how much the total exceeds the weight in the cells. */
int64_t owed_weight(const Counters *counters);
/* Reads the catalog if anything is owed. Returns false if a cell falls below zero. */
bool owed_pay(Counters *counters);

static inline bool
counters_owe(const Counters *counters)
{
	return counters->owed.slots != NULL;
}

#endif

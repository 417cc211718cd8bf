/* How many keys have each count: from the counts themselves, or from whole counters. */
#ifndef SKETCHFREQ_STATISTICS_DISTRIBUTION_H
#define SKETCHFREQ_STATISTICS_DISTRIBUTION_H

#include "decode/statistics/evidence.h"
#include "decode/statistics/points.h"
#include "decode/view.h"

/* How many counters of each row the smooth fit reads. */
#define SMOOTH_COLUMNS 65536

Distribution *distribution_of_table(const KeyTable *table);
/* The bare fit, before reconcile(). Without `finely` it is cheaper, and has no sharp peaks. */
Distribution *distribution_of_counters(const View *view, bool finely);

/* The distribution from the evidence alone, for any type and any shape of the counts. */
/* Without a sample it rests on three moments, and is rough. */
Distribution *extrapolate(const Evidence *evidence);

/* Whether a fit to the counters can be trusted. */
/* Whether many unnamed keys share one large count, which a smooth fit cannot follow. */
bool evidence_shows_spike(const Evidence *evidence);
/* Whether chance cannot explain how far the estimate is from the evidence. */
bool evidence_refutes(const Evidence *evidence, const Distribution *estimate);

/* Makes any estimate of a distribution agree with all that the sketch has proved. */
/* Uses the estimate up. */
Distribution *reconcile(Distribution *estimate, const Evidence *evidence);

#endif

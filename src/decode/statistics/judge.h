/* Whether a fit to the counters can be trusted. */
#ifndef SKETCHFREQ_STATISTICS_JUDGE_H
#define SKETCHFREQ_STATISTICS_JUDGE_H

#include "decode/statistics/evidence.h"

/* Whether many unnamed keys share one large count, which a smooth fit cannot follow. */
bool evidence_shows_spike(const Evidence *evidence);
/* Whether chance cannot explain how far the estimate is from the evidence. */
bool evidence_refutes(const Evidence *evidence, const Distribution *estimate);

#endif

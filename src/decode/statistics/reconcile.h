/* Makes any estimate of a distribution agree with all that the sketch has proved. */
#ifndef SKETCHFREQ_STATISTICS_RECONCILE_H
#define SKETCHFREQ_STATISTICS_RECONCILE_H

#include "decode/statistics/evidence.h"

/* Uses the estimate up. */
Distribution *reconcile(Distribution *estimate, const Evidence *evidence);

#endif

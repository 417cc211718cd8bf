/* How many keys have each count, from the counters' histogram and the sample. */
#ifndef SKETCHFREQ_STATISTICS_DECONVOLVE_H
#define SKETCHFREQ_STATISTICS_DECONVOLVE_H

#include "decode/statistics/likelihood.h"

/* A smooth fit, of the keys that the census has not taken out. */
Spans deconvolve(const Census *census);
/* Resolves the fit into single counts, as far as the counters can. */
Spans deconvolve_finely(const Census *census, const Spans *smooth);

#endif

/* What is believed of a key's count before its counters are read. */
#ifndef SKETCHFREQ_STATISTICS_PRIOR_H
#define SKETCHFREQ_STATISTICS_PRIOR_H

#include "decode/view.h"
#include "util/bins.h"

typedef struct Prior
{
	int64_t unit;
	double keys;			   /* in the sketch */
	double density[BIN_COUNT]; /* of each count in the bin, in units, for a key that occurs */
} Prior;

Prior *prior_of(const View *view);

#endif

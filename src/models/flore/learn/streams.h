/* Made-up streams with periods, of many kinds, for the built-in model to learn from. */
#ifndef SKETCHFREQ_FLORE_STREAMS_H
#define SKETCHFREQ_FLORE_STREAMS_H

#include "util/random.h"

typedef struct Stream
{
	int period_count;
	uint32_t key_count;
	double *counts; /* whole numbers: a row of key_count for each period */
} Stream;

Stream stream_create(int period_count, Random *random);

#endif

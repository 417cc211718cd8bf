/* The keys whose counts are least likely, given their past. */
#ifndef SKETCHFREQ_FLORE_ANOMALIES_H
#define SKETCHFREQ_FLORE_ANOMALIES_H

#include "models/flore/anomaly/series.h"

typedef struct Anomaly
{
	Bytes key;
	int64_t frequency;
	double expected;
	Bounds usual;	/* holds 99% of the chance */
	double p_value; /* of this count or one further from the expected, on its side */
	bool is_exact;	/* the count and all its past are known exactly */
} Anomaly;

/* The `wanted` least likely, in that order. The series needs a period before age 0. */
Anomaly *find_anomalies(const Series *series, const Model *model, size_t wanted, size_t *count);

#endif

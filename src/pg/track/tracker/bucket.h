/* Time buckets. They are cut in the tracker's zone, or in UTC, so that no writer's settings can
 * move a row. */
#ifndef SKETCHFREQ_TRACK_BUCKET_H
#define SKETCHFREQ_TRACK_BUCKET_H

#include "pg/module.h"

#include "datatype/timestamp.h"
#include "pgtime.h"

/* Exactly one of the two lengths is positive. */
typedef struct BucketWidth
{
	int64_t months;
	int64_t microseconds;
	pg_tz *zone; /* NULL if none was given */
} BucketWidth;

BucketWidth bucket_width_of(const Interval *interval);
/* Fails unless the server knows that zone. */
pg_tz *bucket_zone_named(const char *name);
Interval *bucket_interval(BucketWidth width);
/* Fails unless a column of that base type can be cut into such buckets. */
void bucket_check(BucketWidth width, Oid type);
/* The start of the time's bucket, in the same type. */
Datum bucket_start(BucketWidth width, Oid type, Datum time);

#endif

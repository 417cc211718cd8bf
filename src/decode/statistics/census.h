/*
 * What deconvolution observes: how often each counter value occurs, after the heavy keys whose
 * counts are known have been taken out. Values are in the sketch's unit.
 */
#ifndef SKETCHFREQ_STATISTICS_CENSUS_H
#define SKETCHFREQ_STATISTICS_CENSUS_H

#include "decode/view.h"
#include "util/bins.h"

#define TALLIED_VALUES 2048

/* Rows of one width and ceiling, whose counters follow one law. */
typedef struct RowGroup
{
	double width;
	int64_t ceiling; /* INT64_MAX if there is none */
	double cells;
	double saturated;
	double tally[TALLIED_VALUES];
	int64_t *larger; /* the values past the tally, one by one */
	size_t larger_count;
} RowGroup;

typedef struct Census
{
	int64_t unit;
	RowGroup *groups; /* the last never saturates */
	int group_count;
	HeavyKey *known; /* what was taken out, with whole counts and not units */
	uint32_t known_count;
	double sampled[BIN_COUNT]; /* the sample's other keys */
	double sample_rate;
} Census;

/* Reads at most `columns` counters of a row. Without `take_out`, no key is taken out. */
Census *census_of(const View *view, uint32_t columns, bool take_out);
/* Adds the group's unsaturated counters, less `offset`, to a histogram of BIN_COUNT bins. */
void census_bin(const RowGroup *group, int64_t offset, double *histogram);
/* Of the unsaturated counters; 0 if there are none. */
int64_t census_smallest(const RowGroup *group);
/* The first bin by which that share of the histogram has been passed. */
int histogram_quantile(const double *histogram, double share);

#endif

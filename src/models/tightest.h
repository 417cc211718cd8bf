/*
 * What the low digits of a fixed-point cell prove. A cell is a sum of counts times shares. If every
 * share lies from `least` to `most`, keys with n rows in all put from n x least to n x most into
 * it, and while that range is narrow, most numbers lie in no such interval. A count that would
 * leave the other keys one of those numbers is impossible.
 *
 * With shares of 510 and 511 this separates a cell into the two sums that made it, as long as they
 * are below 510. Beyond that it fades into the plain quotient.
 */
#ifndef SKETCHFREQ_MODELS_TIGHTEST_H
#define SKETCHFREQ_MODELS_TIGHTEST_H

#include "util/runtime.h"

typedef struct ShareRange
{
	int32_t least;
	int32_t most;
} ShareRange;

/* The largest count that a key with this share of the cell can have. Never above cell / share. */
static ALWAYS_INLINE int64_t
tightest_count(int64_t cell, int32_t share, ShareRange range)
{
	int64_t count = cell / share;
	int32_t rest = (int32_t) (cell % share);

	INVARIANT(share >= range.least && share <= range.most);
	if (rest == 0 || rest >= range.least)
		return count;

	/* Each row that the key gives up brings the rest nearer to the interval on either side. */
	int32_t below = share < range.most ? (rest - 1) / (range.most - share) + 1 : INT32_MAX;
	int32_t above =
		share > range.least ? (range.least - rest - 1) / (share - range.least) + 1 : INT32_MAX;

	return GREATER(count - LESSER(below, above), 0);
}

#endif

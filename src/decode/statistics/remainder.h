/* Counters from which the known counts have been taken out, and unbiased estimates of the rest. */
#ifndef SKETCHFREQ_STATISTICS_REMAINDER_H
#define SKETCHFREQ_STATISTICS_REMAINDER_H

#include "counters/row.h"
#include "util/hash.h"
#include "util/int_map.h"

typedef struct RemainderRow
{
	int number; /* among all the rows, which decides its hash */
	uint32_t width;
	double *cells; /* NULL if they are in the map */
	IntMap sparse;
} RemainderRow;

/* Only rows without a saturated counter are here. */
typedef struct Remainder
{
	int depth;
	RemainderRow rows[MAX_DEPTH];
	int lowest;		 /* a key's estimate is the mean of its lowest this many cells... */
	double noise;	 /* ...less what that gives a key that never occurred */
	bool is_crowded; /* next to no key has an empty cell */
} Remainder;

/* Of whole counters. If `sparse` is not NULL it has those in use, by their row above their column.
 */
Remainder *remainder_of(const CounterRow *rows, int depth, const IntMap *sparse);
void remainder_take_out(Remainder *remainder, uint64_t hash, int64_t weight);
/* To be called after the last key is taken out, before about `keys` are estimated. */
void remainder_calibrate(Remainder *remainder, size_t keys);
double remainder_of_key(const Remainder *remainder, uint64_t hash);
/* For counters of the same seed. False if the two have no row in common. */
bool remainder_product(const Remainder *a, const Remainder *b, double *product);

#endif

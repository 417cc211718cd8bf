/* Runs that are made from another, in the current pool: some of its keys, or other counts. */
#ifndef SKETCHFREQ_EXACT_DERIVE_H
#define SKETCHFREQ_EXACT_DERIVE_H

#include "exact/cursor.h"

/* Both ends belong to it. A NULL one is open. */
typedef struct KeyRange
{
	const Key *low;
	const Key *high;
	bool high_is_prefix; /* so that all the strings that start with it belong too */
} KeyRange;

void cursor_open_within(Cursor *cursor, const Run *run, KeyRange range);
/* The next keys of the range that lie in one block. There are none at its end. */
Slice cursor_next_within(Cursor *cursor, KeyRange range);

/* The counts of `keys` do not matter. */
Run run_keeping(const Run *run, const Run *keys);
Run run_without(const Run *run, const Run *keys);
Run run_within(const Run *run, KeyRange range);

/* The number is positive, and the total must have room for it. */
Run run_multiplied(const Run *run, int64_t factor);
/* Rounds down, and leaves out the keys that reach 0. */
Run run_divided(const Run *run, int64_t divisor);

#endif

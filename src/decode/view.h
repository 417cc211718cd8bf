/*
 * What every decoder is handed: plain counters, each the sum of the keys that hash to it.
 *
 * The filter's residents are already out of the total, the checksum, the sample and the bounds, and
 * a key log is no concern here. Whoever made the view adds them back, in src/answer.
 */
#ifndef SKETCHFREQ_DECODE_VIEW_H
#define SKETCHFREQ_DECODE_VIEW_H

#include "util/checksum.h"
#include "counters/row.h"
#include "counters/sample.h"
#include "shape/shape.h"

typedef struct View
{
	Shape shape; /* with no filter and no key log */
	const CounterRow *rows;
	int64_t total;
	uint64_t checksum;
	Sample sample;
	KeyTable known; /* bounds on the counts of the heaviest keys */
	const char *key_type;
	const Counters *whole; /* with its filter, for view_held_back() and view_select_keys() */
	int64_t whole_total;
	const Counters *counters; /* for the type's own functions; a decoder cannot look inside */
} View;

/* Shares the cells, and makes them dense. */
const View *view_of(Counters *counters);
/* For what reads only the total, the sample and the known keys, which then are the whole sketch's.
 */
const View *view_with_residents(Counters *counters);
/* Moves the keys that may have weight in the sketch's view to the front, and counts them. */
size_t view_select_keys(const Counters *counters, Fingerprint *keys, size_t count);

/* The key's weight in the filter, for a decoder that knows something of whole counts. */
int64_t view_held_back(const View *view, uint64_t hash);

/* The largest number that divides every count, as far as the view can tell. */
int64_t view_unit(const View *view);
/* What the counters typically give a key that never occurred. */
int64_t view_typical_noise(const View *view);
/* The known keys, heaviest first. */
HeavyKey *view_known_keys(const View *view, uint32_t *count);

/* Never below the key's weight in the view. */
static ALWAYS_INLINE int64_t
view_bound_at(const View *view, uint64_t hash)
{
	int64_t bound = view->shape.kind->upper_bound(view->counters, hash);

	return LESSER(bound, view->total);
}

/* The key's counter in each row. */
static ALWAYS_INLINE void
view_read(const View *view, uint64_t hash, int64_t *readings)
{
	for (int row = 0; row < view->shape.depth; row++)
		readings[row] = counter_at(&view->rows[row], column_of(hash, row, view->rows[row].width));
}

#endif

/* Meta-Sketch's write and read as one differentiable operation. */
#ifndef SKETCHFREQ_META_STORAGE_H
#define SKETCHFREQ_META_STORAGE_H

#include "models/meta/reading.h"

/* A result's columns: the decoder's features, and then these. */
#define META_BOUND_COLUMN META_KEY_FEATURES
#define META_EXCESS_COLUMN (META_KEY_FEATURES + 1) /* the bound less the count */
#define META_READ_COLUMNS (META_KEY_FEATURES + 2)

/* One brick's keys. The arrays must last until the backward pass. */
typedef struct MetaStream
{
	const MetaFootprint *footprints; /* for their slots and places */
	const int64_t *counts;
	const int *queries; /* indexes of keys */
	int query_count;
	const double *crowd; /* what further keys have put in the brick's cells, or NULL */
	bool even;			 /* the shares are the even split's, and so have no gradient */
} MetaStream;

/* Where share i goes in a brick whose rows lie end to end. */
static inline int
meta_cell_index(const MetaFootprint *footprint, int i)
{
	return i / META_CELLS_IN_ROW * META_ROW_CELLS + meta_column(footprint, i);
}

/*
 * Writes every key to a brick and gives a row for each query. `shares` has a row for each
 * key, in the order and scale of a MetaFootprint's. The survey counts as a constant, and is made
 * here if its `typical` is 0.
 */
Node *meta_store_and_read(Tape *tape, Node *shares, const MetaStream *stream, MetaSurvey *survey);

#endif

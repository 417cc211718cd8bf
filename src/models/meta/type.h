/* Meta-Sketch's storage matrix: where a key's cells lie, writing to them and their bound. */
#ifndef SKETCHFREQ_META_TYPE_H
#define SKETCHFREQ_META_TYPE_H

#include "decode/method.h"
#include "counters/counters.h"
#include "models/meta/encoder.h"

extern const SketchKind meta_kind;

/* The rows of the brick that a key belongs to. */
typedef struct MetaBrick
{
	int64_t *rows[META_ROWS];
} MetaBrick;

static inline MetaBrick
meta_brick(const CounterRow *rows, uint64_t hash)
{
	size_t first =
		(size_t) column_of(hash, 0, rows[0].width / META_ROW_CELLS) * (size_t) META_ROW_CELLS;
	MetaBrick brick;

	for (int row = 0; row < META_ROWS; row++)
		brick.rows[row] = (int64_t *) rows[row].cells + first;
	return brick;
}

static inline int64_t *
meta_cell(MetaBrick brick, const MetaFootprint *footprint, int i)
{
	return &brick.rows[i / META_CELLS_IN_ROW][meta_column(footprint, i)];
}

static inline void
meta_write(MetaBrick brick, const MetaFootprint *footprint, int64_t weight)
{
#pragma GCC unroll 8
	for (int i = 0; i < META_KEY_CELLS; i++)
		*meta_cell(brick, footprint, i) += weight * footprint->shares[i];
}

/* Other keys only add to a cell, so no count is above a cell divided by the key's share of it. */
static inline int64_t
meta_bound(MetaBrick brick, const MetaFootprint *footprint)
{
	int64_t bound = INT64_MAX;

#pragma GCC unroll 8
	for (int i = 0; i < META_KEY_CELLS; i++)
		if (footprint->shares[i] > 0)
		{
			int64_t ratio = *meta_cell(brick, footprint, i) / footprint->shares[i];

			bound = LESSER(bound, ratio);
		}
	return bound;
}

/* The method `neural` of a meta_sketch. */
extern const Method meta_method;
extern const struct Trainer meta_trainer;

/* The model must be the one that wrote the cells. It need not outlive the result. */
Estimator *meta_estimator(const View *view, const Model *model);

#endif

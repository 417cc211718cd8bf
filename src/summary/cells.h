/*
 * A sketch's counters, kept in one of three ways that all stand for the same numbers.
 *
 * Dense rows are what the types and the decoders work on. While few counters are in use they are
 * sparse, a map of those alone, so that a roomy size costs nothing until it fills. A sketch that is
 * only probed can be made compact, at a byte or two a counter.
 */
#ifndef SKETCHFREQ_SUMMARY_CELLS_H
#define SKETCHFREQ_SUMMARY_CELLS_H

#include "summary/parts.h"

#define FOR_ANY_NUMBER_OF_KEYS SIZE_MAX

/* All zero, and sparse if that suits this many keys. */
void cells_create(Sketch *sketch, size_t keys);
/* With more counters in use than this, dense rows are quicker to work on and to store. */
size_t cells_most_sparse(const Sketch *sketch);
/* These two change nothing that the sketch stands for. */
void cells_make_dense(const Sketch *unchanged);
void cells_make_compact(Sketch *sketch);

/* Adds to one counter, which stops at its ceiling. Returns its new value. */
int64_t cells_add_at(Sketch *sketch, int row, uint32_t column, int64_t amount);
/* The counters that are not 0, by cell_key(), and in no order. NULL if there are more than `most`.
 */
Pair *cells_in_use(const Sketch *sketch, size_t most, size_t *count);
void cells_merge(Sketch *target, const Sketch *source);
/* Returns false if a counter falls below zero. */
bool cells_subtract(Sketch *target, const Sketch *source);

int64_t cells_add_sparsely(Sketch *sketch, uint64_t hash, int64_t weight);
int64_t cells_bound_without_rows(const Sketch *sketch, uint64_t hash);
/* As the type's add_many(). */
void cells_add_many(Sketch *sketch, const uint64_t *hashes, const int64_t *weights, size_t count,
					int64_t *bounds);

static inline uint64_t
cell_key(int row, uint32_t column)
{
	return (uint64_t) row << 32 | column;
}

static inline int
row_of_cell(uint64_t key)
{
	return (int) (key >> 32);
}

/* The counters must not be compact. */
static inline int64_t
cells_at(const Sketch *sketch, int row, uint32_t column)
{
	return sketch->storage == STORAGE_SPARSE ? int_map_get(sketch->sparse, cell_key(row, column))
											 : counter_at(&sketch->rows[row], column);
}

/* Returns the key's upper bound. */
static ALWAYS_INLINE int64_t
cells_add(Sketch *sketch, uint64_t hash, int64_t weight)
{
	return LIKELY(sketch->storage == STORAGE_DENSE) ? sketch->shape.kind->add(sketch, hash, weight)
													: cells_add_sparsely(sketch, hash, weight);
}

static ALWAYS_INLINE int64_t
cells_bound(const Sketch *sketch, uint64_t hash)
{
	return sketch->storage == STORAGE_DENSE ? sketch->shape.kind->upper_bound(sketch, hash)
											: cells_bound_without_rows(sketch, hash);
}

#endif

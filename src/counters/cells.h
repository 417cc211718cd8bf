/*
 * The cells of counters, kept in one of three ways that all stand for the same numbers.
 *
 * Dense rows are what the types and the decoders work on. While few counters are in use they are
 * sparse, a map of those alone, so that a roomy size costs nothing until it fills. A sketch that is
 * only probed can be made compact, at a byte or two a counter.
 */
#ifndef SKETCHFREQ_COUNTERS_CELLS_H
#define SKETCHFREQ_COUNTERS_CELLS_H

#include "counters/counters.h"

/* All zero, and sparse if that suits this many keys. */
void cells_create(Counters *counters, size_t keys);
/* With more counters in use than this, dense rows are quicker to work on and to store. */
size_t cells_most_sparse(const Counters *counters);
/* These two change nothing that the sketch stands for. */
void cells_make_dense(Counters *counters);
void cells_make_compact(Counters *counters);

/* Adds to one counter, which stops at its ceiling. Returns its new value. */
int64_t cells_add_at(Counters *counters, int row, uint32_t column, int64_t amount);
/* The counters that are not 0, by cell_key(), and in no order. NULL if there are more than `most`.
 */
Pair *cells_in_use(const Counters *counters, size_t most, size_t *count);
/* The source of these two must not be compact. */
void cells_merge(Counters *target, const Counters *source);
/* Returns false if a counter falls below zero. */
bool cells_subtract(Counters *target, const Counters *source);

int64_t cells_add_sparsely(Counters *counters, uint64_t hash, int64_t weight);
int64_t cells_bound_without_rows(const Counters *counters, uint64_t hash);
/* As the type's add_many(). */
void cells_add_many(Counters *counters, const uint64_t *hashes, const int64_t *weights,
					size_t count, int64_t *bounds);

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
cells_at(const Counters *counters, int row, uint32_t column)
{
	return counters->storage == STORAGE_SPARSE
			   ? int_map_get(counters->sparse, cell_key(row, column))
			   : counter_at(&counters->rows[row], column);
}

/* Returns the key's upper bound. */
static ALWAYS_INLINE int64_t
cells_add(Counters *counters, uint64_t hash, int64_t weight)
{
	return LIKELY(counters->storage == STORAGE_DENSE)
			   ? counters->shape.kind->add(counters, hash, weight)
			   : cells_add_sparsely(counters, hash, weight);
}

static ALWAYS_INLINE int64_t
cells_bound(const Counters *counters, uint64_t hash)
{
	return counters->storage == STORAGE_DENSE ? counters->shape.kind->upper_bound(counters, hash)
											  : cells_bound_without_rows(counters, hash);
}

#endif

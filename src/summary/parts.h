/*
 * What a sketch in memory is made of.
 *
 * In the exact form it is a histogram of every key, and nothing else. Otherwise it is counters,
 * with a list of the heaviest keys, a sample and a checksum beside them, and perhaps a filter and a
 * key log in front.
 */
#ifndef SKETCHFREQ_SUMMARY_PARTS_H
#define SKETCHFREQ_SUMMARY_PARTS_H

#include "exact/histogram.h"
#include "exact/lookup.h"
#include "summary/parts/checksum.h"
#include "summary/parts/filter.h"
#include "summary/parts/key_log.h"
#include "summary/parts/sample.h"
#include "summary/shape/shape.h"

/* Where the counters are: see summary/cells.h. */
typedef enum Storage
{
	STORAGE_DENSE,
	STORAGE_SPARSE,
	STORAGE_COMPACT
} Storage;

struct Sketch
{
	Shape shape;
	int64_t total;
	int64_t largest_total;
	const char *key_type;
	MemoryPool *pool;

	Histogram *histogram; /* NULL with counters, and before the first row */
	Lookup *lookup;		  /* the same keys, once they have been probed often */
	bool is_frugal;		  /* memory is short, so the histogram's table may not grow */

	CounterRow *rows; /* NULL in the exact form */
	Storage storage;
	IntMap *sparse;
	SmallCounts *compact;
	IntMap owed;   /* rows that the cells lack: see summary/owed.h */
	void *derived; /* for the type to keep what it has prepared, in the sketch's pool */

	KeyTable listed;	   /* in the exact form, an index of all keys once someone needs it */
	int64_t admission;	   /* an unlisted key is listed once its upper bound passes this */
	int64_t least_listed;  /* no listed key has a smaller upper bound; may be far too low */
	int64_t most_unlisted; /* no key that is off the list has a larger count */
	Checksum checksum __attribute__((packed, aligned(8))); /* pools align to 8 bytes */
	Sample sample;
	Filter *filter; /* these three only where the shape calls for them */
	KeyLog *log;
	KeyTable *pending;	/* rows that wait to be added in a batch */
	bool has_lost_rows; /* since it was last settled */
};

/* Empty, and so in the exact form. The key type is not copied. */
Sketch *sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool);
void sketch_free(Sketch *sketch);
/* Frees all that it holds of rows, which leaves it empty. */
void sketch_clear(Sketch *sketch);

_Noreturn void sketch_refuse_weight(const Sketch *sketch, int64_t weight);
/* Fails, saying that a count would fall below zero, unless the rows are `held`. */
void require_held(bool held);

static inline bool
sketch_is_exact(const Sketch *sketch)
{
	return sketch->rows == NULL;
}

/* Whether each counter is a plain sum of counts. */
static inline bool
sketch_has_whole_counters(const Sketch *sketch)
{
	return sketch->shape.kind->can.whole_counters;
}

/* Reads the catalog. Lasts as long as `holder`. */
static inline const Model *
sketch_model(const Sketch *sketch, MemoryPool *holder)
{
	return find_bound_model(sketch->shape.model, sketch->shape.kind->prefix, holder);
}

/* Whether anything stands in front of the counters. */
static ALWAYS_INLINE bool
sketch_is_filtered(const Sketch *sketch)
{
	return (sketch->shape.buckets | sketch->shape.bloom_size) != 0;
}

#endif

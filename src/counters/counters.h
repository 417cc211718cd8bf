/*
 * The form of a sketch whose keys are too many to keep: rows of cells, with a list of the heaviest
 * keys, a sample and a checksum beside them, and perhaps a filter and a key log in front.
 */
#ifndef SKETCHFREQ_COUNTERS_COUNTERS_H
#define SKETCHFREQ_COUNTERS_COUNTERS_H

#include "counters/filter.h"
#include "counters/key_log.h"
#include "counters/row.h"
#include "counters/sample.h"
#include "shape/shape.h"
#include "util/checksum.h"
#include "util/small_counts.h"

#define FOR_ANY_NUMBER_OF_KEYS SIZE_MAX
#define MOST_ROWS_AT_ONCE 128

/* Where the cells are: see counters/cells.h. */
typedef enum Storage
{
	STORAGE_DENSE,
	STORAGE_SPARSE,
	STORAGE_COMPACT
} Storage;

struct Counters
{
	Shape shape;
	const char *key_type;
	int64_t total;
	MemoryPool *pool;

	CounterRow *rows;
	Storage storage;
	IntMap *sparse;
	SmallCounts *compact;
	IntMap owed;	 /* rows that the cells lack: see counters/owed.h */
	void **prepared; /* where a type that runs a model keeps it ready, from its first use */

	KeyTable listed;
	int64_t admission;	   /* an unlisted key is listed once its upper bound passes this */
	int64_t least_listed;  /* no listed key has a smaller upper bound; may be far too low */
	int64_t most_unlisted; /* no key that is off the list has a larger count */
	Checksum checksum __attribute__((packed, aligned(8))); /* pools align to 8 bytes */
	Sample sample;
	Filter *filter; /* these three only where the shape calls for them */
	KeyLog *log;
	KeyTable *pending;	/* rows that wait to go through the model together */
	bool has_lost_rows; /* since the last flush */
};

/* Up to MOST_ROWS_AT_ONCE rows, column by column. */
typedef struct HashedRows
{
	size_t count;
	const uint64_t *hashes;
	const uint64_t *checks;
	const int64_t *weights;
	const uint8_t *key_bytes;	/* the keys, end to end */
	const uint16_t *key_starts; /* one more than there are rows */
} HashedRows;

/* Empty, for about that many keys. The key type and the shape's model are not copied. */
Counters *counters_create(const Shape *shape, const char *key_type, size_t keys, MemoryPool *pool);
void counters_free(Counters *counters);

/* The weights must be positive, and the total must have room for them. */
void counters_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight);
void counters_add_rows(Counters *counters, const HashedRows *rows);
void counters_flush_pending(Counters *counters);

/*
 * counters/combine.c. The shapes must be equal, and the source flushed. Those that return a flag
 * return false where a count shows itself to fall below zero, and the counters are then spoilt.
 */
void counters_merge(Counters *target, const Counters *source);
bool counters_remove(Counters *counters, Fingerprint fingerprint, int64_t weight);
/* Removes all of a key, whose count that must be, and its name. */
bool counters_erase(Counters *counters, Fingerprint fingerprint, int64_t count);
bool counters_subtract(Counters *target, const Counters *source);
/* Finishes the additions and removals that were put off. */
bool counters_flush(Counters *counters);

/* counters/multiply.c. The total, and any rows that are yet to be taken out of the cells. */
int64_t counters_weight_in_cells(const Counters *counters);
/* For counters that can subtract. The factor is positive, and that weight has room for it. */
void counters_multiply(Counters *counters, int64_t factor);

/* counters/fold.c. NULL if counters of the one shape give those of the other, or else why not. */
const char *fold_obstacle(const Shape *from, const Shape *to);
/* The very counters that the same rows would have left. */
Counters *counters_fold(const Counters *source, const Shape *shape);

/* Each key that is listed, in the filter or logged, once, the listed first. Ignore the counts. */
const KeyTable *counters_named_keys(const Counters *counters);

/* Whether each counter is a plain sum of counts. */
static inline bool
counters_are_whole(const Counters *counters)
{
	return counters->shape.kind->can.whole_counters;
}

/* Whether anything stands in front of the cells. */
static ALWAYS_INLINE bool
counters_are_filtered(const Counters *counters)
{
	return (counters->shape.buckets | counters->shape.bloom_size) != 0;
}

/* Reads the catalog. Lasts as long as `holder`. */
static inline const Model *
counters_model(const Counters *counters, MemoryPool *holder)
{
	return find_bound_model(counters->shape.model, counters->shape.kind->prefix, holder);
}

static inline void
update_checksum_and_sample(Counters *counters, Fingerprint fingerprint, int64_t weight)
{
	counters->checksum += checksum_term(fingerprint.check, weight);
	if (fingerprint.hash <= counters->sample.limit)
		sample_add(&counters->sample, fingerprint.hash, weight);
}

#endif

/*
 * A sketch in memory: adding rows to it and merging it with others.
 *
 * It starts in the exact form, a table of every key, and gets its counters, sample and checksum
 * only when that table outgrows them. From then on the table lists the heaviest keys.
 */
#ifndef SKETCHFREQ_SUMMARY_SKETCH_H
#define SKETCHFREQ_SUMMARY_SKETCH_H

#include "summary/checksum.h"
#include "summary/filter.h"
#include "summary/key_log.h"
#include "summary/sample.h"
#include "summary/shape_text.h"

struct Sketch
{
	Shape shape;
	int64_t total;
	int64_t largest_total;
	CounterRow *rows;	   /* NULL in the exact form */
	int64_t admission;	   /* an unlisted key is listed once its upper bound passes this */
	int64_t least_listed;  /* no listed key has a smaller upper bound; may be far too low */
	int64_t most_unlisted; /* no key that is off the list has a larger count */
	KeyTable listed;
	Checksum checksum __attribute__((packed, aligned(8))); /* pools align to 8 bytes */
	Sample sample;
	Filter *filter; /* these three only with counters, and where the shape calls for them */
	KeyLog *log;
	KeyTable *pending;	/* rows that wait to be added in a batch */
	bool has_lost_rows; /* since it was last settled */
	void *derived;		/* for the kind to keep what it has prepared, in the sketch's pool */
	const char *key_type;
	MemoryPool *pool;
};

/* The key type is not copied. */
Sketch *sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool);
void sketch_free(Sketch *sketch);
/* Gives a sketch in the exact form its counters. */
void sketch_expand(Sketch *sketch);
/* Back to the exact form, for a sketch whose total is 0. */
void sketch_drop_counters(Sketch *sketch);
/* Finishes what was put off. Needed before reading a sketch that has gained or lost rows. */
void sketch_settle(Sketch *sketch);
void sketch_settle_additions(Sketch *sketch);
/* The weight must be positive. */
void sketch_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight);
/* Leaves the target as it was if the two cannot be merged. */
void sketch_merge(Sketch *target, const Sketch *source);
/* A copy in the current pool. */
Sketch *sketch_copy(const Sketch *source);

_Noreturn void sketch_refuse_weight(const Sketch *sketch, int64_t weight);
int64_t sketch_add_logged(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight);
int64_t sketch_filtered_bound(const Sketch *sketch, uint64_t address);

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

/* Through any filter. Returns the key's upper bound. */
static ALWAYS_INLINE int64_t
sketch_add_to_counters(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight)
{
	if (!sketch_is_filtered(sketch))
		return sketch->shape.kind->add(sketch, hash.address, weight);
	return sketch->filter != NULL ? filter_add(sketch, hash, name, weight)
								  : sketch_add_logged(sketch, hash, name, weight);
}

/* For a sketch with counters. */
static ALWAYS_INLINE int64_t
sketch_bound_at(const Sketch *sketch, uint64_t address)
{
	int64_t bound = LIKELY(!sketch_is_filtered(sketch))
						? sketch->shape.kind->upper_bound(sketch, address)
						: sketch_filtered_bound(sketch, address);

	return LESSER(bound, sketch->total);
}

/* Never below the key's count. Without a filter, the same for the same rows in any order. */
static ALWAYS_INLINE int64_t
sketch_upper_bound(const Sketch *sketch, KeyHash hash)
{
	if (LIKELY(!sketch_is_exact(sketch)))
		return sketch_bound_at(sketch, hash.address);

	const KeyEntry *entry = key_table_find(&sketch->listed, hash);

	return entry != NULL ? entry->count : 0;
}

#endif

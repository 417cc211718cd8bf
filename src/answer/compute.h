/*
 * Computing on sketches. Each function needs the exact form, and refuses counters, unless it says
 * otherwise. A result has the first argument's options and key type, and is in the current pool.
 */
#ifndef SKETCHFREQ_ANSWER_COMPUTE_H
#define SKETCHFREQ_ANSWER_COMPUTE_H

#include "answer/frequency.h"
#include "exact/derive.h"
#include "sketch/builder.h"

/* The purpose is as for refuse_counters(). */
static inline const Run *
run_required(const Sketch *sketch, const char *purpose)
{
	if (!sketch_is_exact(sketch))
		refuse_counters(purpose);
	return &sketch->exact->run;
}

static inline Sketch *
sketch_like(const Sketch *sketch, Run run)
{
	return sketch_of_run(&sketch->shape, sketch->key_type, run, pool_current());
}

/* answer/key_list.c. The keys of a table, each with its place there, from 1, as its count. */
Run run_of_places(const KeyTable *keys, const char *key_type);
/* In the order of those places. */
int64_t *counts_by_place(const ExactCounts *exact, const Run *places);

/* answer/filter.c. The run is of the sketch's key family. */
Sketch *sketch_keeping(const Sketch *sketch, const Run *keys);
/* Also takes counters that can subtract, if they have proved those keys' counts. */
Sketch *sketch_without(const Sketch *sketch, const Run *keys);

/* Some neighbouring keys of an exact sketch, which are yet to be read. */
typedef struct Selection
{
	const Sketch *source;
	KeyRange range;
} Selection;

/* A NULL end is open. Each uses the bytes that it is given. */
Selection select_between(const Sketch *sketch, const Bytes *low, const Bytes *high);
Selection select_prefix(const Sketch *sketch, Bytes prefix);
Sketch *selection_packed(const Selection *selection);
/* Adds its rows. The builder has the source's options and key type already. */
void selection_add_to(const Selection *selection, Builder *builder);
/* The key type of a prefix, or an error. */
const char *prefix_type(const char *key_type);
/* The sketch of the first fields of keys that are rows. */
Sketch *first_fields_of(const Sketch *sketch);

/* answer/first_seen.c. The keys of a series of exact sketches. */
typedef struct SeenKeys SeenKeys;

SeenKeys *seen_keys_create(MemoryPool *pool);
const char *seen_key_type(const SeenKeys *seen);
/* They all have a count of 1. Lasts until the next change. */
Sketch *seen_keys_packed(SeenKeys *seen, const Shape *shape);
/* Adds a sketch's keys, and gives the sketch of those that are new. */
Sketch *seen_keys_add(SeenKeys *seen, const Sketch *sketch);

/* answer/percentile.c. Fails if a run of such keys is not in the server's order. */
void require_order(const char *key_type, const char *purpose, const char *hint);
/* As percentile_disc(). The sketch must have a row, and the fraction be from 0 to 1. */
Bytes key_at_fraction(const ExactCounts *exact, double fraction);

/* answer/scale.c. The first also takes counters that can subtract, and uses the sketch up. */
Sketch *sketch_multiplied(Sketch *sketch, int64_t factor);
/* The divisor is not 0. */
Sketch *sketch_divided(const Sketch *sketch, int64_t divisor);

#endif

/*
 * A sketch as it is read: its options, its key type, its total, and one of the two forms.
 *
 * It is always complete, with no rows waiting anywhere. Sketches are made and changed by a Builder
 * (sketch/builder.h), and stored by format/format.h.
 */
#ifndef SKETCHFREQ_SKETCH_SKETCH_H
#define SKETCHFREQ_SKETCH_SKETCH_H

#include "exact/counts.h"
#include "shape/shape_text.h"

typedef struct Sketch
{
	Shape shape;
	const char *key_type; /* empty before the first key */
	int64_t total;
	ExactCounts *exact; /* one of these two is NULL */
	Counters *counters;
	MemoryPool *pool;
} Sketch;

/* Each copies the shape's model, but not the key type. The first makes an empty sketch. */
Sketch *sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool);
/* Takes over the run. If the shape does not allow that many keys, storing makes counters of them.
 */
Sketch *sketch_of_run(const Shape *shape, const char *key_type, Run run, MemoryPool *pool);
/* Takes over the counters, which must be flushed. */
Sketch *sketch_of_counters(Counters *counters);
void sketch_free(Sketch *sketch);

static inline bool
sketch_is_exact(const Sketch *sketch)
{
	return sketch->counters == NULL;
}

/* Says how to stay exact. The purpose may be NULL, or something like "sketch_keep()". */
_Noreturn void refuse_counters(const char *purpose);

uint64_t sketch_checksum(const Sketch *sketch);
/* Never below the key's count. */
int64_t sketch_upper_bound(const Sketch *sketch, Bytes key_bytes);

/* The key lasts until it returns. The count is 0 unless the sketch is exact. */
typedef void KeyVisitor(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state);

/* Each key that the sketch holds by name, once. */
void sketch_visit_named_keys(const Sketch *sketch, KeyVisitor *visitor, void *state);
size_t sketch_named_key_count(const Sketch *sketch);
/* At no cost, the least number of keys that that would visit. */
size_t sketch_least_named_keys(const Sketch *sketch);

#endif

/*
 * A sketch while it gains and loses rows, and other sketches. Aggregates, tracking and the
 * operators all go through this, and nothing else changes a sketch.
 *
 * It starts in the exact form, and turns into counters when its keys no longer pack small enough
 * (sketch/convert.h). That is checked whenever its table of rows fills, and once more when it is
 * stored. Rows may wait in many places on their way in, so read only what builder_finish() gives.
 */
#ifndef SKETCHFREQ_SKETCH_BUILDER_H
#define SKETCHFREQ_SKETCH_BUILDER_H

#include "sketch/batch.h"
#include "sketch/sketch.h"

/* Rows that wait to be taken out still count in the runs, whose totals must not overflow. */
#define MOST_TOTAL_WHILE_WAITING (INT64_MAX / 4)

typedef struct Builder
{
	Sketch sketch;	   /* its shape and key type always hold, and the rest once it is finished */
	RowBatch *batch;   /* NULL until there have been many rows */
	int64_t row_count; /* leaves out most that took the shortcut */

	Accumulator *added; /* NULL with counters, and before the first row */
	Accumulator *removed;
	bool lacks_checksum; /* of the keys in those two, as rows in a batch are not hashed */
	uint64_t checksum;

	/* Optional. Once it says so, memory grows by little more than the keys take when packed. */
	bool (*is_short_of_memory)(MemoryPool *pool, size_t own_bytes);
	bool is_frugal;
} Builder;

/* The key type is not copied. */
Builder *builder_create(const Shape *shape, const char *key_type, MemoryPool *pool);
/* Goes on from that sketch, in its pool, and uses it up. */
Builder *builder_resume(Sketch *sketch);
void builder_free(Builder *builder);
/* Gives it a key type, or a wider one of the same family, or fails. Copies the text. */
void builder_widen_key_type(Builder *builder, const char *key_type);

/* Brings in the rows that wait in the batch, after which `sketch.total` holds. */
void builder_flush_batch(Builder *builder);
/* Returns false if a count has fallen below zero. */
bool builder_flush(Builder *builder);
/* Fails in that case. The sketch lasts until the builder changes, as it may go on doing. */
Sketch *builder_finish(Builder *builder);

/* Whether it is sure to be stored in the exact form. Its keys can then be counted without packing
 * them. */
bool builder_will_stay_exact(Builder *builder);
int64_t builder_exact_count(const Builder *builder, Bytes key_bytes);

/* sketch/combine.c. Leaves the builder as it was if the two cannot be merged. */
void builder_merge(Builder *builder, const Sketch *source);

/*
 * No count may fall below zero. Where that shows, these or the next flush return false, and the
 * builder can then only be freed.
 */
bool builder_remove(Builder *builder, Bytes key_bytes, int64_t weight);
bool builder_subtract(Builder *builder, const Sketch *source);
/* For two exact forms of one shape and key family, even of a type that cannot subtract counters. */
bool builder_subtract_keys(Builder *builder, const ExactCounts *keys);
/* The same for keys that were merged in. It waits for the flush, to share a pass with a merge. */
void builder_take_back(Builder *builder, const ExactCounts *keys);
/* Fails, saying that a count would fall below zero, unless the rows were `held`. */
void require_held(bool held);

/* Whether counters have lost so many sampled keys that their estimates would suffer. */
bool builder_has_thin_sample(Builder *builder, Bytes latest_removed);

/* For the files of src/sketch, and the inline functions below. */
void builder_add_unbatched(Builder *builder, Bytes key_bytes, int64_t weight);
void builder_add_number_unbatched(Builder *builder, uint64_t ordinal, int64_t weight);
void builder_start_batch(Builder *builder);
void builder_empty_full_batch(Builder *builder);
void builder_prepare_change(Builder *builder);
void builder_expect_weight(Builder *builder, int64_t weight);
Accumulator *builder_accumulator(Builder *builder, Accumulator **place);
void builder_convert(Builder *builder, size_t listed);

/* For a key type that is kept as numbers. The weight must be positive. */
static ALWAYS_INLINE void
builder_add_number(Builder *builder, uint64_t ordinal, int64_t weight)
{
	if (UNLIKELY(builder->batch == NULL))
		builder_add_number_unbatched(builder, ordinal, weight);
	else if (UNLIKELY(batch_add_number(builder->batch, ordinal, weight)))
		builder_empty_full_batch(builder);
}

/* For any key type. The weight must be positive. */
static ALWAYS_INLINE void
builder_add(Builder *builder, Bytes key_bytes, int64_t weight)
{
	RowBatch *batch = builder->batch;

	if (UNLIKELY(batch == NULL || key_bytes.length > BATCH_KEY_BYTES))
		builder_add_unbatched(builder, key_bytes, weight);
	else if (batch->holds_numbers)
		builder_add_number(builder, ordinal_of_bytes(builder->sketch.key_type, key_bytes), weight);
	else if (UNLIKELY(batch_add_string(batch, builder->sketch.shape.seed, key_bytes, weight)))
		builder_empty_full_batch(builder);
}

static inline int64_t
weight_size(int64_t weight)
{
	if (weight == INT64_MIN)
		fail(FAULT_OVERFLOW, "weight is out of range", "No sketch holds that much.", NULL);
	return weight < 0 ? -weight : weight;
}

#endif

/* Adding a whole sketch to a builder, and taking one out, for each pair of forms. */
#include "sketch/builder.h"

#include "counters/heavy.h"
#include "sketch/convert.h"

/* Any key of an exact sketch may be the heaviest once the rows are out. */
#define MOST_CANDIDATES 65536

static void
unite_modes(Builder *builder, const Sketch *source)
{
	Shape *shape = &builder->sketch.shape;
	ExactMode mode = GREATER(shape->exact, source->shape.exact);

	if (mode == EXACT_ON && !(sketch_is_exact(&builder->sketch) && sketch_is_exact(source)))
		fail(FAULT_INVALID_ARGUMENT,
			 "cannot combine a sketch that has exact=on with one that has counters",
			 "Counters do not hold every key, so the result could not be exact.",
			 "Let the result have counters, with sketch_resize(s, 'exact=auto'). Or make the other "
			 "exact from its keys, with sketch_resize(other, 'exact=on', keys).");
	if (shapes_agree_in_exactness(shape, &source->shape))
		return;

	size_t limit = table_limit(shape);

	shape->exact = mode;
	shape->allowance = mode == EXACT_AUTO ? GREATER(shape->allowance, source->shape.allowance) : 0;
	shape->is_sum |= source->shape.is_sum;

	/* One that is now `off` keeps its room, as a later sketch may yet be `on`. */
	if (table_limit(shape) > limit && builder->added != NULL && !builder->is_frugal)
		accumulator_set_limit(builder->added, table_limit(shape));
}

static void
add_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *counters)
{
	counters_add(counters, fingerprint, key_bytes, count);
}

static void
merge_keys(Builder *builder, const Sketch *source)
{
	if (source->total == 0)
		return;
	accumulator_add_run(builder_accumulator(builder, &builder->added), &source->exact->run);
	builder->lacks_checksum |= !source->exact->knows_checksum;
	builder->checksum = checksum_reduce((Checksum) builder->checksum + source->exact->checksum);
}

void
builder_merge(Builder *builder, const Sketch *source)
{
	Sketch *sketch = &builder->sketch;

	shapes_must_merge(&sketch->shape, &source->shape);
	key_type_unify(sketch->key_type, source->key_type);
	builder_flush_batch(builder);
	require_room(&sketch->shape, sketch->total, source->total);
	builder_expect_weight(builder, source->total);
	unite_modes(builder, source);
	builder_widen_key_type(builder, source->key_type);
	builder_prepare_change(builder);
	if (sketch_is_exact(sketch) && !sketch_is_exact(source))
		builder_convert(builder, heavy_first_length(&sketch->shape));
	if (sketch_is_exact(sketch))
		merge_keys(builder, source);
	else if (sketch_is_exact(source))
		sketch_visit_named_keys(source, add_key, sketch->counters);
	else
		counters_merge(sketch->counters, source->counters);
	sketch->total += source->total;
}

typedef struct Removal
{
	Counters *counters;
	bool is_held;
	size_t nominated;
} Removal;

static void
remove_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	Removal *removal = state;

	(void) key_bytes;
	removal->is_held = removal->is_held && counters_remove(removal->counters, fingerprint, count);
}

/* A key that lost only some rows may still be among the heaviest, and this is where it has a name.
 */
static void
nominate_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	Removal *removal = state;

	(void) count;
	heavy_nominate(removal->counters, fingerprint, key_bytes);
	if (++removal->nominated % BLOCK_KEYS == 0)
		heavy_prune_after_merge(removal->counters);
}

static bool
subtract_keys_from_counters(Counters *counters, const Sketch *source)
{
	Removal removal = {.counters = counters, .is_held = true};

	sketch_visit_named_keys(source, remove_key, &removal);
	if (!removal.is_held)
		return false;
	sketch_visit_named_keys(source, nominate_key, &removal);
	heavy_prune_after_merge(counters);
	return true;
}

static void
discount_keys(Builder *builder, const ExactCounts *keys)
{
	builder->sketch.total -= keys->run.total;
	builder->lacks_checksum |= !keys->knows_checksum;
	builder->checksum = checksum_reduce(checksum_less(builder->checksum, keys->checksum));
}

bool
builder_subtract_keys(Builder *builder, const ExactCounts *keys)
{
	discount_keys(builder, keys);
	return keys->run.total == 0 || accumulator_subtract(builder->added, &keys->run);
}

void
builder_take_back(Builder *builder, const ExactCounts *keys)
{
	if (keys->run.total == 0 || builder->sketch.total > MOST_TOTAL_WHILE_WAITING)
	{
		require_held(builder_subtract_keys(builder, keys));
		return;
	}
	discount_keys(builder, keys);
	accumulator_add_run(builder_accumulator(builder, &builder->removed), &keys->run);
}

bool
builder_subtract(Builder *builder, const Sketch *source)
{
	Sketch *sketch = &builder->sketch;

	require_additive(&sketch->shape);
	shapes_must_merge(&sketch->shape, &source->shape);
	key_type_unify(sketch->key_type, source->key_type);
	builder_flush_batch(builder);
	if (source->total > sketch->total)
		return false;
	unite_modes(builder, source);
	if (source->total == 0)
		return true;
	if (sketch_is_exact(sketch) && !sketch_is_exact(source))
		builder_convert(builder, sketch->shape.topk > 0
									 ? GREATER(MOST_CANDIDATES, heavy_first_length(&sketch->shape))
									 : 0);
	if (sketch_is_exact(sketch))
		return builder_subtract_keys(builder, source->exact);
	sketch->total -= source->total;
	return sketch_is_exact(source) ? subtract_keys_from_counters(sketch->counters, source)
								   : counters_subtract(sketch->counters, source->counters);
}

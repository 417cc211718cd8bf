/* A builder's life, the way in for single rows, and its turn from the exact form to counters. */
#include "sketch/builder.h"

#include "counters/heavy.h"
#include "sketch/convert.h"

/* A batch takes memory, so only a large group gets one. */
#define ROWS_BEFORE_BATCHING 2048
#define FRUGAL_TABLE_BYTES ((size_t) 32 << 10)

Builder *
builder_create(const Shape *shape, const char *key_type, MemoryPool *pool)
{
	Builder *builder = pool_alloc(pool, sizeof(Builder));

	builder->sketch = (Sketch){.shape = *shape, .key_type = key_type, .pool = pool};
	builder->sketch.shape.model = binding_copy(shape->model, pool);
	return builder;
}

Builder *
builder_resume(Sketch *sketch)
{
	if (sketch_is_exact(sketch))
	{
		Builder *builder = builder_create(&sketch->shape, sketch->key_type, sketch->pool);

		builder_merge(builder, sketch);
		sketch_free(sketch);
		return builder;
	}

	Builder *builder = pool_alloc(sketch->pool, sizeof(Builder));

	builder->sketch = *sketch;
	pool_free(sketch);
	return builder;
}

static void
forget_finished_form(Builder *builder)
{
	exact_free(builder->sketch.exact);
	builder->sketch.exact = NULL;
}

static void
drop_rows(Builder *builder)
{
	forget_finished_form(builder);
	accumulator_free(builder->added);
	accumulator_free(builder->removed);
	if (builder->sketch.counters != NULL)
		counters_free(builder->sketch.counters);
	builder->added = builder->removed = NULL;
	builder->sketch.counters = NULL;
	builder->lacks_checksum = builder->batch != NULL;
	builder->checksum = 0;
}

void
builder_free(Builder *builder)
{
	drop_rows(builder);
	pool_free(builder->batch);
	pool_free(builder->sketch.shape.model);
	pool_free(builder);
}

void
builder_widen_key_type(Builder *builder, const char *key_type)
{
	Sketch *sketch = &builder->sketch;

	key_type = key_type_unify(sketch->key_type, key_type);
	if (key_type == sketch->key_type || strcmp(key_type, sketch->key_type) == 0)
		return;
	if (*sketch->key_type == '\0')
		drop_rows(builder);

	size_t size = strlen(key_type) + 1;

	sketch->key_type = memcpy(pool_alloc(sketch->pool, size), key_type, size);
	if (sketch->counters != NULL)
		sketch->counters->key_type = sketch->key_type;
}

Accumulator *
builder_accumulator(Builder *builder, Accumulator **place)
{
	const Sketch *sketch = &builder->sketch;

	if (UNLIKELY(*place == NULL))
		*place = accumulator_create(
			key_coding(sketch->key_type), sketch->shape.seed,
			builder->is_frugal ? FRUGAL_TABLE_BYTES : table_limit(&sketch->shape), sketch->pool);
	return *place;
}

/* Sets `sketch.exact`, unless a count has fallen below zero. */
static bool
pack(Builder *builder)
{
	Sketch *sketch = &builder->sketch;
	Accumulator *added = builder_accumulator(builder, &builder->added);

	forget_finished_form(builder);
	if (builder->removed != NULL &&
		!accumulator_subtract(added, accumulator_pack(builder->removed)))
		return false;
	accumulator_free(builder->removed);
	builder->removed = NULL;
	sketch->exact =
		exact_create(*accumulator_pack(added), sketch->key_type, sketch->shape.seed, sketch->pool);
	sketch->exact->knows_checksum = !builder->lacks_checksum;
	sketch->exact->checksum = builder->checksum;
	INVARIANT(sketch->exact->run.total == sketch->total);
	return true;
}

void
builder_convert(Builder *builder, size_t listed)
{
	require_held(pack(builder));

	Counters *counters = convert_to_counters(&builder->sketch, listed, builder->sketch.pool);

	drop_rows(builder);
	builder->sketch.counters = counters;
}

static void
keep_within_limits(Builder *builder)
{
	const Sketch *sketch = &builder->sketch;
	Accumulator *added = builder->added;

	if (added == NULL)
		return;
	forget_finished_form(builder);
	if (builder->is_short_of_memory != NULL && !builder->is_frugal &&
		builder->is_short_of_memory(sketch->pool, accumulator_table_bytes(added)))
	{
		builder->is_frugal = true;
		accumulator_set_limit(added, GREATER(accumulator_table_bytes(added), FRUGAL_TABLE_BYTES));
	}
	accumulator_make_room(added);
	if (LIKELY(!added->has_outgrown))
		return;
	if (builder->removed != NULL)
		require_held(pack(builder));
	added->has_outgrown = false;
	if (!run_is_worth_keeping(&sketch->shape, sketch->key_type, &added->runs[0],
							  builder->is_frugal))
		builder_convert(builder, heavy_first_length(&sketch->shape));
}

void
builder_expect_weight(Builder *builder, int64_t weight)
{
	if (builder->removed != NULL && weight > MOST_TOTAL_WHILE_WAITING - builder->sketch.total)
		require_held(pack(builder));
}

void
builder_start_batch(Builder *builder)
{
	builder->batch = pool_alloc(builder->sketch.pool, sizeof(RowBatch));
	builder->batch->holds_numbers = is_kept_as_number(builder->sketch.key_type);
	builder->lacks_checksum = true;
}

void
builder_flush_batch(Builder *builder)
{
	RowBatch *batch = builder->batch;

	if (batch == NULL ||
		(batch->count == 0 && batch->shortcut.first_room == 0 && batch->awaited == NULL))
		return;
	for (size_t row = 0; builder->removed != NULL && row < batch->count; row++)
		builder_expect_weight(builder,
							  LESSER(batch->weights[row], INT64_MAX / BATCH_ROWS) * BATCH_ROWS);
	builder->row_count += (int64_t) (batch->count + batch->shortcut.new_strings);
	batch_empty_into(
		batch, &builder->sketch,
		sketch_is_exact(&builder->sketch) ? builder_accumulator(builder, &builder->added) : NULL);
	keep_within_limits(builder);
}

void
builder_empty_full_batch(Builder *builder)
{
	builder_flush_batch(builder);
	if (builder->added != NULL && builder->removed == NULL)
		batch_open_shortcut(builder->batch, &builder->sketch, builder->added);
}

void
builder_prepare_change(Builder *builder)
{
	builder_flush_batch(builder);
	keep_within_limits(builder);
}

/* Returns the row's term of the checksum. */
static Checksum
accumulate(Builder *builder, Accumulator **place, Bytes key_bytes, int64_t weight)
{
	KeyRoom room = {0};

	accumulator_add_key(builder_accumulator(builder, place),
						key_from_bytes(builder->sketch.key_type, key_bytes, &room), weight);
	key_room_free(&room);
	return checksum_term(fingerprint_key(key_bytes, builder->sketch.shape.seed).check, weight);
}

void
builder_add_unbatched(Builder *builder, Bytes key_bytes, int64_t weight)
{
	Sketch *sketch = &builder->sketch;

	if (weight <= 0)
		fail(FAULT_INVALID_ARGUMENT, "weight must be positive", NULL, NULL);
	builder_prepare_change(builder);
	require_room(&sketch->shape, sketch->total, weight);
	builder_expect_weight(builder, weight);
	if (sketch_is_exact(sketch))
		builder->checksum = checksum_reduce(
			builder->checksum + accumulate(builder, &builder->added, key_bytes, weight));
	else
		counters_add(sketch->counters, fingerprint_key(key_bytes, sketch->shape.seed), key_bytes,
					 weight);
	sketch->total += weight;
	if (++builder->row_count >= ROWS_BEFORE_BATCHING && builder->batch == NULL)
		builder_start_batch(builder);
}

void
builder_add_number_unbatched(Builder *builder, uint64_t ordinal, int64_t weight)
{
	uint8_t room[8];

	builder_add_unbatched(builder, bytes_of_ordinal(builder->sketch.key_type, ordinal, room),
						  weight);
}

bool
builder_remove(Builder *builder, Bytes key_bytes, int64_t weight)
{
	Sketch *sketch = &builder->sketch;

	require_additive(&sketch->shape);
	builder_flush_batch(builder);
	if (weight > sketch->total)
		return false;
	sketch->total -= weight;
	if (!sketch_is_exact(sketch))
		return counters_remove(sketch->counters, fingerprint_key(key_bytes, sketch->shape.seed),
							   weight);
	builder->checksum = checksum_reduce(checksum_less(
		builder->checksum, accumulate(builder, &builder->removed, key_bytes, weight)));
	accumulator_make_room(builder->removed);
	return weight <= MOST_TOTAL_WHILE_WAITING - sketch->total || pack(builder);
}

bool
builder_has_thin_sample(Builder *builder, Bytes latest_removed)
{
	Counters *counters = builder->sketch.counters;

	if (counters == NULL || sample_is_complete(&counters->sample) ||
		fingerprint_key(latest_removed, counters->shape.seed).hash > counters->sample.limit)
		return false;
	require_held(counters_flush(counters));
	return counters->sample.table.count < counters->sample.size;
}

bool
builder_flush(Builder *builder)
{
	Sketch *sketch = &builder->sketch;

	builder_flush_batch(builder);
	if (sketch_is_exact(sketch))
		return pack(builder);

	bool is_emptied = sketch->counters->has_lost_rows && sketch->total == 0;

	if (!counters_flush(sketch->counters))
		return false;
	if (!is_emptied)
		return true;
	drop_rows(builder);
	return pack(builder);
}

Sketch *
builder_finish(Builder *builder)
{
	require_held(builder_flush(builder));
	return &builder->sketch;
}

bool
builder_will_stay_exact(Builder *builder)
{
	builder_flush_batch(builder);
	return builder->added != NULL && builder->removed == NULL && builder->sketch.total > 0 &&
		   (int64_t) accumulator_bytes(builder->added) <=
			   bytes_kept_exactly(&builder->sketch.shape);
}

int64_t
builder_exact_count(const Builder *builder, Bytes key_bytes)
{
	KeyRoom room = {0};
	int64_t count = accumulator_count(builder->added,
									  key_from_bytes(builder->sketch.key_type, key_bytes, &room));

	key_room_free(&room);
	return count;
}

void
require_held(bool held)
{
	if (!held)
		fail(FAULT_OVERFLOW, "count would fall below zero",
			 "The sketch does not hold all the rows that are being taken out of it.",
			 "To compare two sketches of different rows, use sketch_heavy_changers().");
}

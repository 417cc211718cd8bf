#include "summary/sketch.h"

#include "summary/heavy.h"
#include "summary/key_type.h"
#include "summary/light.h"
#include "summary/subtract.h"

/*
 * While building, the exact form lasts past `topk` keys, until it takes about as much memory as
 * the counters would. A group's memory then follows its number of keys, and the list starts exact.
 */
#define MAX_EXACT_BYTES (INT64_C(240) << 10)
#define EXACT_BYTES_PER_KEY 96

#define MAX_PENDING_KEYS 20000 /* few enough for the table to stay in the processor's cache */
#define MAX_PENDING_NAME_BYTES ((size_t) 4 << 20)

Sketch *
sketch_create(const Shape *shape, const char *key_type, MemoryPool *pool)
{
	Sketch *sketch = pool_alloc(pool, sizeof(Sketch));

	sketch->shape = *shape;
	sketch->shape.model = binding_copy(shape->model, pool);
	sketch->largest_total = INT64_MAX / shape->kind->cell_scale;
	sketch->key_type = key_type;
	sketch->pool = pool;
	key_table_init(&sketch->listed, pool);
	return sketch;
}

void
sketch_drop_counters(Sketch *sketch)
{
	pool_free(sketch->rows[0].cells);
	pool_free(sketch->rows);
	key_table_free(&sketch->sample.table);
	if (sketch->filter != NULL)
		filter_free(sketch->filter);
	if (sketch->log != NULL)
		key_log_free(sketch->log);
	if (sketch->pending != NULL)
		key_table_free(sketch->pending);
	pool_free(sketch->pending);
	sketch->rows = NULL;
	sketch->filter = NULL;
	sketch->log = NULL;
	sketch->pending = NULL;
	sketch->sample = (Sample){0};
	sketch->checksum = 0;
	sketch->admission = sketch->least_listed = sketch->most_unlisted = 0;
}

void
sketch_free(Sketch *sketch)
{
	if (!sketch_is_exact(sketch))
		sketch_drop_counters(sketch);
	key_table_free(&sketch->listed);
	pool_free(sketch);
}

static size_t
aligned_row_bytes(const CounterRow *row)
{
	return (counter_bytes(row) * row->width + 7) / 8 * 8;
}

/* The rows lie one after another in a single block. */
static CounterRow *
allocate_rows(const Shape *shape, MemoryPool *pool)
{
	CounterRow *rows = pool_alloc(pool, sizeof(CounterRow) * (size_t) shape->depth);
	size_t bytes = 0;

	for (int row = 0; row < shape->depth; row++)
	{
		rows[row] = shape->kind->describe_row(shape, row);
		bytes += aligned_row_bytes(&rows[row]);
	}

	uint8_t *cells = pool_alloc(pool, bytes);

	for (int row = 0; row < shape->depth; row++)
	{
		rows[row].cells = cells;
		cells += aligned_row_bytes(&rows[row]);
	}
	return rows;
}

static void
sketch_witness(Sketch *sketch, KeyHash hash, int64_t weight)
{
	sketch->checksum += checksum_term(hash.check, weight);
	if (hash.address <= sketch->sample.limit)
		sample_add(&sketch->sample, hash.address, weight);
}

/* Adds to everything but the total and the list, and returns the key's upper bound. */
static int64_t
sketch_count(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight)
{
	sketch_witness(sketch, hash, weight);
	return sketch_add_to_counters(sketch, hash, name, weight);
}

/* Counts a table's keys in one batch, and returns their upper bounds. */
static int64_t *
count_batch(Sketch *sketch, const KeyTable *table)
{
	uint64_t *addresses = NEW_ARRAY(uint64_t, table->count);
	int64_t *weights = NEW_ARRAY(int64_t, table->count), *bounds = NEW_ARRAY(int64_t, table->count);

	for (uint32_t i = 0; i < table->count; i++)
	{
		addresses[i] = table->entries[i + 1].hash.address;
		weights[i] = table->entries[i + 1].count;
		sketch_witness(sketch, table->entries[i + 1].hash, weights[i]);
	}
	if (table->count > 0)
		sketch->shape.kind->add_many(sketch, addresses, weights, table->count, bounds);
	pool_free(addresses);
	pool_free(weights);
	return bounds;
}

void
sketch_expand(Sketch *sketch)
{
	const Shape *shape = &sketch->shape;

	sketch_settle(sketch);
	sample_init(&sketch->sample, shape->sample, sketch->pool);
	sketch->rows = allocate_rows(shape, sketch->pool);
	if (shape->buckets > 0)
		sketch->filter = filter_create(shape->buckets, sketch->pool);
	if (shape->bloom_size > 0)
		sketch->log = key_log_create(shape->bloom_size, sketch->pool);
	if (shape->kind->can.runs_model)
	{
		sketch->pending = pool_alloc(sketch->pool, sizeof(KeyTable));
		key_table_init(sketch->pending, sketch->pool);
		pool_free(count_batch(sketch, &sketch->listed));
	}
	else
		FOR_EACH_ENTRY (entry, &sketch->listed)
			sketch_count(sketch, entry->hash, key_entry_name(&sketch->listed, entry), entry->count);
	heavy_start(sketch);
}

void
sketch_settle_additions(Sketch *sketch)
{
	KeyTable *pending = sketch->pending;

	if (pending == NULL || pending->count == 0)
		return;

	int64_t *bounds = count_batch(sketch, pending);

	FOR_EACH_ENTRY (entry, pending)
		heavy_add(sketch, entry->hash, key_entry_name(pending, entry), entry->count,
				  bounds[entry - pending->entries - 1]);
	heavy_prune_if_full(sketch);
	key_table_clear(pending);
	pool_free(bounds);
}

void
sketch_settle(Sketch *sketch)
{
	sketch_settle_additions(sketch);
	if (sketch->has_lost_rows)
		sketch_tidy_after_removal(sketch);
}

int64_t
sketch_add_logged(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight)
{
	return light_add(sketch, hash.address, name, weight);
}

int64_t
sketch_filtered_bound(const Sketch *sketch, uint64_t address)
{
	const KeyEntry *resident = sketch->filter != NULL ? filter_find(sketch->filter, address) : NULL;
	int64_t behind =
		may_be_light(sketch, address) ? sketch->shape.kind->upper_bound(sketch, address) : 0;

	return resident != NULL ? resident->count + LESSER(resident->slack, behind) : behind;
}

void
sketch_refuse_weight(const Sketch *sketch, int64_t weight)
{
	if (weight <= 0)
		fail(FAULT_INVALID_ARGUMENT, "weight must be positive", NULL, NULL);
	fail(FAULT_OVERFLOW, "sketch total is out of range",
		 format_text("Adding %lld to %lld would overflow the limit of %lld.", (long long) weight,
					 (long long) sketch->total, (long long) sketch->largest_total),
		 "Count in a larger unit, such as kilobytes in place of bytes.");
}

/* Returns whether the key is new to the table. */
static ALWAYS_INLINE bool
tally(KeyTable *table, KeyHash hash, Bytes name, int64_t weight)
{
	KeyEntry *entry = key_table_find(table, hash);

	(entry != NULL ? entry : key_table_insert(table, hash, name))->count += weight;
	return entry == NULL;
}

static bool
has_outgrown_exact_form(const Sketch *sketch)
{
	const KeyTable *table = &sketch->listed;

	return table->count > sketch->shape.topk &&
		   (int64_t) ((size_t) table->count * EXACT_BYTES_PER_KEY + table->names.length) >
			   LESSER(2 * shape_size(&sketch->shape), MAX_EXACT_BYTES);
}

void
sketch_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight)
{
	KeyTable *pending = sketch->pending;

	if (UNLIKELY(weight <= 0 || weight > sketch->largest_total - sketch->total))
		sketch_refuse_weight(sketch, weight);
	sketch->total += weight;
	if (sketch_is_exact(sketch))
	{
		if (tally(&sketch->listed, hash, name, weight) && has_outgrown_exact_form(sketch))
			sketch_expand(sketch);
	}
	else if (pending != NULL)
	{
		if (tally(pending, hash, name, weight) &&
			(pending->count >= MAX_PENDING_KEYS || pending->names.length >= MAX_PENDING_NAME_BYTES))
			sketch_settle_additions(sketch);
	}
	else
	{
		heavy_add(sketch, hash, name, weight, sketch_count(sketch, hash, name, weight));
		heavy_prune_if_full(sketch);
	}
}

void
sketch_merge(Sketch *target, const Sketch *source)
{
	shapes_must_merge(&target->shape, &source->shape);

	const char *key_type = key_type_unify(target->key_type, source->key_type);

	if (source->total > target->largest_total - target->total)
		sketch_refuse_weight(target, source->total);
	if (strcmp(key_type, target->key_type) != 0)
	{
		size_t size = strlen(key_type) + 1;

		target->key_type = memcpy(pool_alloc(target->pool, size), key_type, size);
	}
	sketch_settle((Sketch *) source); /* changes nothing that it stands for */
	if (sketch_is_exact(source))
	{
		FOR_EACH_ENTRY (entry, &source->listed)
			sketch_add(target, entry->hash, key_entry_name(&source->listed, entry), entry->count);
		return;
	}
	if (sketch_is_exact(target))
		sketch_expand(target);
	sketch_settle_additions(target);
	heavy_merge(target, source);
	if (target->filter != NULL)
		filter_merge(target, source);
	if (target->log != NULL)
		key_log_merge(target->log, source->log, target->key_type);
	for (int row = 0; row < target->shape.depth; row++)
		counter_row_merge(&target->rows[row], &source->rows[row]);
	sample_merge(&target->sample, &source->sample);
	target->checksum += source->checksum;
	target->total += source->total;
	heavy_prune_if_full(target);
}

Sketch *
sketch_copy(const Sketch *source)
{
	Sketch *copy = sketch_create(&source->shape, source->key_type, pool_current());

	sketch_merge(copy, source);
	return copy;
}

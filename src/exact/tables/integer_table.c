#include "exact/tables/integer_table.h"

#define FIRST_NEAR_SLOTS 16
#define INTEGERS_PER_DENSE_KEY 16 /* the array then takes at most 64 bytes a key */
#define LEAST_HASHED_SHARE 8	  /* of the limit, however much the array takes */
#define CACHED_BYTES ((size_t) 256 << 10)

size_t
integer_table_bytes(const IntegerTable *table)
{
	return table->dense_length * sizeof(uint32_t) + table->near_capacity * sizeof(uint64_t) +
		   int_map_bytes(&table->any);
}

/* What a hash table may grow to that now takes `bytes`. */
static size_t
room_for(const IntegerTable *table, size_t bytes)
{
	size_t others = integer_table_bytes(table) - bytes;

	return GREATER(table->limit - LESSER(others, table->limit), table->limit / LEAST_HASHED_SHARE);
}

bool
integer_table_is_full(const IntegerTable *table)
{
	return slots_are_crowded(table->near_count, table->near_capacity) ||
		   slots_are_crowded(table->any.count, table->any.capacity);
}

static ALWAYS_INLINE uint64_t *
near_slot(uint64_t *slots, size_t capacity, uint64_t offset)
{
	size_t slot = home_slot(offset, capacity);

	while (UNLIKELY(slots[slot] >> 32 != offset) && slots[slot] != 0)
		slot = (slot + 1) & (capacity - 1);
	return &slots[slot];
}

/* How many keys it takes before it grows. A small one is kept emptier, to spare mispredicted
 * branches. */
static size_t
near_load(size_t capacity, size_t limit)
{
	size_t bytes = capacity * sizeof(uint64_t);

	if (capacity > FIRST_NEAR_SLOTS && bytes <= CACHED_BYTES && bytes < limit / 2)
		return capacity / 4;
	return usual_fill(capacity);
}

static void
resize_near(IntegerTable *table, size_t capacity)
{
	uint64_t *slots = pool_alloc(table->pool, capacity * sizeof(uint64_t));

	for (size_t slot = 0;
		 table->near != NULL && table->near_count > 0 && slot < table->near_capacity; slot++)
	{
		check_interrupts_at(slot);
		if (table->near[slot] != 0)
			*near_slot(slots, capacity, table->near[slot] >> 32) = table->near[slot];
	}
	pool_free(table->near);
	table->near = slots;
	table->near_capacity = capacity;
	table->near_grows_at = near_load(capacity, table->limit);
}

static NEVER_INLINE void
add_to_any(IntegerTable *table, uint64_t ordinal, int64_t weight)
{
	if (table->any.slots == NULL)
		table->any = int_map_create(0, table->pool);
	if (table->any.count >= table->any.grows_at)
		table->any.soft_limit = room_for(table, int_map_bytes(&table->any));
	*int_map_at(&table->any, ordinal) += weight;
}

static ALWAYS_INLINE bool
add_to_dense(IntegerTable *table, uint64_t ordinal, int64_t weight)
{
	uint64_t place = ordinal - table->dense_start;

	if (place >= table->dense_length || (uint64_t) weight > UINT32_MAX - table->dense[place])
		return false;
	table->dense[place] += (uint32_t) weight;
	return true;
}

typedef struct Range
{
	uint64_t first;
	uint64_t last;
	size_t keys;
} Range;

static Range
dense_range(const IntegerTable *table)
{
	size_t first = 0, end = table->dense_length, keys = 0;

	for (size_t place = 0; place < end; place++)
		keys += table->dense[place] != 0;
	if (keys == 0)
		return (Range){.first = UINT64_MAX};
	while (table->dense[first] == 0)
		first++;
	while (table->dense[end - 1] == 0)
		end--;
	return (Range){table->dense_start + first, table->dense_start + end - 1, keys};
}

/* Moves the hashed keys into a larger array, if the keys are dense enough and it would fit. */
static bool
widen_dense(IntegerTable *table)
{
	Range old = dense_range(table), all = old;

	for (size_t slot = 0; slot < table->near_capacity; slot++)
		if (table->near[slot] != 0)
		{
			all.first = LESSER(all.first, table->near_start + (table->near[slot] >> 32));
			all.last = GREATER(all.last, table->near_start + (table->near[slot] >> 32));
		}

	size_t span = all.last - all.first + 1, most = table->limit / sizeof(uint32_t);

	if (span > LESSER(INTEGERS_PER_DENSE_KEY * (old.keys + table->near_count), most))
		return false;

	/* The spare room goes mostly to the side on which the keys have grown. */
	size_t length = LESSER(old.keys > 0 ? 2 * span : span + span / 4, most), spare = length - span;
	size_t below = old.keys > 0 && all.last == old.last ? spare - spare / 8 : spare / 8;
	uint64_t start = LESSER(all.first - LESSER(below, all.first), UINT64_MAX - length + 1);
	uint32_t *dense = pool_alloc(table->pool, length * sizeof(uint32_t));

	if (old.keys > 0)
		memcpy(dense + (old.first - start), table->dense + (old.first - table->dense_start),
			   (old.last - old.first + 1) * sizeof(uint32_t));
	pool_free(table->dense);
	table->dense = dense;
	table->dense_start = start;
	table->dense_length = length;
	for (size_t slot = 0; slot < table->near_capacity; slot++)
	{
		uint64_t ordinal = table->near_start + (table->near[slot] >> 32);
		uint32_t count = (uint32_t) table->near[slot];

		if (count > 0 && !add_to_dense(table, ordinal, count))
			add_to_any(table, ordinal, count);
	}
	table->near_count = 0;
	resize_near(table, FIRST_NEAR_SLOTS);
	return true;
}

static NEVER_INLINE void
make_near_room(IntegerTable *table)
{
	size_t bytes = table->near_capacity * sizeof(uint64_t);
	size_t fullest = greatest_fill(table->near_capacity);

	if (widen_dense(table))
		return;
	if (2 * bytes > room_for(table, bytes) && table->near_count < fullest)
		table->near_grows_at = fullest;
	else
		resize_near(table, 2 * table->near_capacity);
}

/* Centres the hash table's reach on zero if it can, so that it holds every `integer`. */
static void
start_near(IntegerTable *table, uint64_t ordinal)
{
	uint64_t half = UINT64_C(1) << 31;
	uint64_t centre = ordinal - (SIGN_BIT - half) <= UINT32_MAX ? SIGN_BIT : ordinal;

	table->near_start = CLAMP(centre, half, UINT64_MAX - half + 1) - half;
	resize_near(table, FIRST_NEAR_SLOTS);
}

static ALWAYS_INLINE void
add_to_hashed(IntegerTable *table, uint64_t ordinal, int64_t weight)
{
	uint64_t offset = ordinal - table->near_start;
	uint64_t *slot =
		offset <= UINT32_MAX ? near_slot(table->near, table->near_capacity, offset) : NULL;

	if (UNLIKELY(slot == NULL || (uint64_t) weight > UINT32_MAX - (uint32_t) *slot))
	{
		add_to_any(table, ordinal, weight);
		return;
	}
	table->near_count += *slot == 0;
	*slot = (offset << 32 | *slot) + (uint64_t) weight;
	if (UNLIKELY(table->near_count >= table->near_grows_at))
		make_near_room(table);
}

static ALWAYS_INLINE void
prefetch(const IntegerTable *table, uint64_t ordinal)
{
	if (ordinal - table->dense_start < table->dense_length)
		__builtin_prefetch(&table->dense[ordinal - table->dense_start]);
	else if (ordinal - table->near_start <= UINT32_MAX)
		__builtin_prefetch(
			&table->near[home_slot(ordinal - table->near_start, table->near_capacity)]);
	else if (table->any.slots != NULL)
		int_map_prefetch(&table->any, ordinal);
}

void
integer_table_add(IntegerTable *table, const uint64_t *ordinals, const int64_t *weights,
				  size_t count)
{
	if (table->near == NULL)
		start_near(table, ordinals[0]);
	/* The array's misses overlap by themselves, as no branch waits for them, until it is huge. */
	if (integer_table_bytes(table) - table->dense_length * 3 > CACHED_BYTES)
		for (size_t i = 0; i < count; i++)
			prefetch(table, ordinals[i]);
	for (size_t i = 0; i < count; i++)
	{
		INVARIANT(weights[i] != 0);
		if (!add_to_dense(table, ordinals[i], weights[i]))
			add_to_hashed(table, ordinals[i], weights[i]);
	}
}

int64_t
integer_table_count(const IntegerTable *table, uint64_t ordinal)
{
	uint64_t place = ordinal - table->dense_start, offset = ordinal - table->near_start;
	int64_t count = table->any.slots != NULL ? int_map_get(&table->any, ordinal) : 0;

	if (place < table->dense_length)
		count += table->dense[place];
	if (offset <= UINT32_MAX)
		count += (uint32_t) *near_slot(table->near, table->near_capacity, offset);
	return count;
}

void
integer_table_clear(IntegerTable *table)
{
	pool_free(table->dense);
	pool_free(table->near);
	pool_free(table->any.slots);
	*table = (IntegerTable){.limit = table->limit, .pool = table->pool};
}

static void
fill_from_dense(KeySource *base)
{
	IntegerSource *source = (IntegerSource *) base;
	const uint32_t *dense = source->table->dense;
	uint64_t *restrict keys = base->block.keys, start = source->table->dense_start;
	int64_t *restrict counts = base->block.counts;
	size_t place = source->place, end = source->end, count = 0, room = base->block.capacity;

	for (; place < end && count < room; place++)
	{
		keys[count] = start + place;
		counts[count] = dense[place];
		count += dense[place] != 0;
	}
	source->place = place;
	base->block.count = count;
}

static void
fill_from_near(KeySource *base)
{
	IntegerSource *source = (IntegerSource *) base;
	KeyBlock *block = &base->block;
	const uint64_t *slots = source->table->near + source->place;

	block->count = LESSER(block->capacity, source->end - source->place);
	for (size_t i = 0; i < block->count; i++)
	{
		block->keys[i] = source->table->near_start + (slots[i] >> 32);
		block->counts[i] = (uint32_t) slots[i];
	}
	source->place += block->count;
}

static void
fill_from_pairs(KeySource *base)
{
	IntegerSource *source = (IntegerSource *) base;
	KeyBlock *block = &base->block;

	for (; source->place < source->end && !block_is_full(block); source->place++)
	{
		block->keys[block->count] = source->pairs[source->place].key;
		block->counts[block->count++] = source->pairs[source->place].value;
	}
}

static IntegerSource
sorted_pairs_source(Pair *pairs, size_t count)
{
	sort_pairs(pairs, count);
	return (IntegerSource){{block_create(count), 0, fill_from_pairs}, .pairs = pairs, .end = count};
}

size_t
integer_table_drain(IntegerTable *table, IntegerSource *sources, size_t *keys)
{
	size_t count = 0, dense_keys = dense_range(table).keys, near_keys = 0, other_keys;
	Pair *pairs = int_map_take_pairs(&table->any, &other_keys);

	table->any.slots = pairs;
	for (size_t slot = 0; slot < table->near_capacity; slot++)
	{
		table->near[near_keys] = table->near[slot];
		near_keys += table->near[near_keys] != 0;
	}
	sort_by_high_half(table->near, near_keys);
	if (dense_keys > 0)
		sources[count++] = (IntegerSource){
			{block_create(dense_keys), 0, fill_from_dense}, table, .end = table->dense_length};
	if (near_keys > 0)
		sources[count++] =
			(IntegerSource){{block_create(near_keys), 0, fill_from_near}, table, .end = near_keys};
	if (other_keys > 0)
		sources[count++] = sorted_pairs_source(pairs, other_keys);
	*keys += dense_keys + near_keys + other_keys;
	return count;
}

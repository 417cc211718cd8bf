#include "exact/tables/string_table.h"

#define TAG_BYTES 16

size_t
string_table_bytes(const StringTable *table)
{
	return table->capacity * sizeof(WidePair) + table->long_strings.length;
}

bool
string_table_is_full(const StringTable *table)
{
	return slots_are_crowded(table->count, table->capacity) ||
		   string_table_bytes(table) > table->limit;
}

static void
resize(StringTable *table, size_t capacity)
{
	WidePair *earlier = table->slots;
	size_t earlier_capacity = table->capacity;

	table->slots = pool_alloc(table->pool, capacity * sizeof(WidePair));
	table->capacity = capacity;
	table->grows_at = usual_fill(capacity);
	for (size_t i = 0; i < earlier_capacity; i++)
	{
		check_interrupts_at(i);
		if (earlier[i].tie_key != 0)
			*string_table_slot(table, (StringTag){earlier[i].key, earlier[i].tie_key}) = earlier[i];
	}
	pool_free(earlier);
}

/* The last step takes most of the limit, less what long strings will take at their present rate. */
static void
grow(StringTable *table)
{
	if (table->capacity == 0)
	{
		resize(table, CLAMP(table->filled_capacity, FEWEST_SLOTS, table->limit / sizeof(WidePair)));
		return;
	}

	size_t slot_bytes = sizeof(WidePair) + 3 * table->long_strings.length / (4 * table->count);
	size_t affordable = table->limit / 16 * 15 / slot_bytes;
	size_t fullest = greatest_fill(table->capacity);

	if (table->count >= fullest || affordable > 3 * table->capacity)
		resize(table, 2 * table->capacity);
	else if (4 * affordable > 5 * table->capacity)
		resize(table, affordable);
	else
		table->grows_at = fullest;
}

void
string_table_insert(StringTable *table, StringTag tag, Bytes string, int64_t weight)
{
	if (table->count >= table->grows_at)
		grow(table);
	if (string.length > LONGEST_SHORT_STRING)
	{
		if (table->long_strings.data == NULL)
			table->long_strings = writer_in(table->pool);

		uint8_t *record = write_space(&table->long_strings, TAG_BYTES + 4 + string.length);

		store_u64(record, tag.first);
		store_u64(record + 8, tag.second);
		store_u32(record + TAG_BYTES, (uint32_t) string.length);
		memcpy(record + TAG_BYTES + 4, string.data, string.length);
	}

	WidePair *slot = string_table_slot(table, tag);

	INVARIANT(slot->tie_key == 0);
	*slot = (WidePair){tag.first, tag.second, weight};
	table->count++;
}

/* Most keys are in the first or second slot tried. Which, is a coin toss, so arithmetic decides. */
size_t
string_table_add_most(StringTable *table, const StringTag *tags, const int64_t *weights,
					  size_t count, uint8_t *put_off)
{
	if (table->capacity == 0)
		grow(table);

	const StringTable copy = *table; /* which the compiler knows that no count overlaps */
	size_t put_off_count = 0;

	for (size_t i = 0; i < count; i++)
	{
		WidePair *slot = LESSER(string_table_home(&copy, tags[i]), copy.slots + copy.capacity - 2);

		slot += !slot_has_tag(slot, tags[i]);

		int64_t is_found = slot_has_tag(slot, tags[i]);

		slot->value += weights[i] & -is_found;
		put_off[put_off_count] = (uint8_t) i;
		put_off_count += !is_found;
	}
	return put_off_count;
}

void
string_table_clear(StringTable *table)
{
	size_t filled_capacity = slots_are_crowded(table->count, table->capacity) ? table->capacity : 0;

	pool_free(table->slots);
	pool_free(table->long_strings.data);
	*table = (StringTable){
		.filled_capacity = filled_capacity, .limit = table->limit, .pool = table->pool};
}

#define FOR_EACH_LONG_STRING(place, table)                                                         \
	for (size_t place = TAG_BYTES; (place) < (table)->long_strings.length;                         \
		 (place) += TAG_BYTES + 4 + load_u32((table)->long_strings.data + (place)))

/* Each count takes the place of its tag, before the string. */
static void
move_counts_to_long_strings(StringTable *table)
{
	FOR_EACH_LONG_STRING(place, table)
	{
		uint8_t *tag = table->long_strings.data + place - TAG_BYTES;
		const WidePair *slot =
			string_table_slot(table, (StringTag){load_u64(tag), load_u64(tag + 8)});

		store_u64(tag, (uint64_t) slot->value);
	}
}

/* With their bytes turned round, tags sort as their strings do. Returns how many there are. */
static size_t
move_short_strings_to_front(StringTable *table)
{
	size_t count = 0;

	for (size_t i = 0; i < table->capacity; i++)
	{
		WidePair slot = table->slots[i];

		table->slots[count] =
			(WidePair){__builtin_bswap64(slot.key), __builtin_bswap64(slot.tie_key), slot.value};
		count += (slot.tie_key >> TAG_MARK_SHIFT) - 1 <= LONGEST_SHORT_STRING;
	}
	return count;
}

static void
fill_with_short_strings(KeySource *base)
{
	StringSource *source = (StringSource *) base;
	KeyBlock *block = &base->block;
	size_t count = LESSER(source->left, block->capacity), end = 0;
	uint8_t *strings = block_string_space(block, LONGEST_SHORT_STRING * count);

	for (size_t i = 0; i < count; i++)
	{
		WidePair slot = *source->shorts++;

		store_u64(strings + end, __builtin_bswap64(slot.key));
		store_u64(strings + end + 8, __builtin_bswap64(slot.tie_key));
		block->keys[i] = end += (uint8_t) slot.tie_key - 1;
		block->counts[i] = slot.value;
	}
	block->count = count;
	block->strings.length = end;
	source->left -= count;
}

static void
fill_with_long_strings(KeySource *base)
{
	StringSource *source = (StringSource *) base;

	for (; source->left > 0 && !block_is_full(&base->block); source->left--, source->longs++)
	{
		const uint8_t *record = source->records + source->longs->value;

		if (source->left > 8)
			__builtin_prefetch(source->records + source->longs[8].value);
		block_append_string(&base->block, record_bytes(record),
							(int64_t) load_u64(record - TAG_BYTES));
	}
}

size_t
string_table_drain(StringTable *table, StringSource sources[STRING_SOURCES], size_t *keys)
{
	size_t count = 0;

	move_counts_to_long_strings(table);

	size_t short_count = move_short_strings_to_front(table), long_count = 0;

	if (short_count > 0)
	{
		sort_wide_pairs(table->slots, short_count);
		sources[count++] = (StringSource){{block_create(short_count), 0, fill_with_short_strings},
										  .shorts = table->slots,
										  .left = short_count};
	}
	if (short_count < table->count)
	{
		Pair *longs = (Pair *) (table->slots + short_count);

		FOR_EACH_LONG_STRING(place, table)
		longs[long_count++] = (Pair){0, (int64_t) place};
		sort_strings(longs, long_count, table->long_strings.data);
		sources[count++] = (StringSource){{block_create(long_count), 0, fill_with_long_strings},
										  .longs = longs,
										  .records = table->long_strings.data,
										  .left = long_count};
	}
	*keys += table->count;
	return count;
}

#include "sketch/batch.h"

#include "counters/counters.h"

/* Past this much memory, the batch's overlapping cache misses are the quicker way. */
#define MOST_SHORTCUT_BYTES ((size_t) 1 << 20)

_Static_assert(BATCH_ROWS <= MOST_ROWS_AT_ONCE, "counters must take a whole batch");
_Static_assert(BATCH_ROWS <= MOST_TAGS_AT_ONCE, "and so must a table");

bool
shortcut_insert_late_string(Shortcut *shortcut)
{
	string_table_insert(shortcut->strings, shortcut->late_tag, (Bytes){0}, shortcut->late_weight);

	/* Emptying the batch is also when the builder looks at its memory. */
	return ++shortcut->new_strings >= BATCH_ROWS || string_table_is_full(shortcut->strings);
}

__attribute__((flatten)) bool
batch_add_hashed_string(RowBatch *batch, uint64_t seed, Bytes string, int64_t weight)
{
	Shortcut *shortcut = &batch->shortcut;
	bool is_own_tag = batch->awaited != NULL && string.length <= LONGEST_SHORT_STRING;
	Fingerprint fingerprint = is_own_tag ? (Fingerprint){0} : fingerprint_key(string, seed);

	/* A short string gets here only where there is no room. */
	if (weight <= shortcut->room &&
		string_table_add_quickly(shortcut->strings, tag_of_long_string(fingerprint), weight))
	{
		shortcut->room -= weight;
		return false;
	}

	size_t row = batch->count++, start = batch->key_starts[row];

	batch->key_starts[row + 1] = (uint16_t) (start + string.length);
	batch->weights[row] = weight;
	if (batch->awaited != NULL)
		string_table_prefetch(batch->awaited,
							  batch->tags[row] = tag_of_string(string, fingerprint));
	else
	{
		batch->hashes[row] = fingerprint.hash;
		batch->checks[row] = fingerprint.check;
	}
	if (!is_own_tag)
		copy_key_bytes(batch->key_bytes + start, string);
	return row == BATCH_ROWS - 1 || start + string.length > BATCH_KEY_BYTES;
}

static void
add_to_total(const RowBatch *batch, size_t count, Sketch *sketch)
{
	uint64_t sum = 0, bits = 0;

	for (size_t row = 0; row < count; row++)
	{
		sum += (uint64_t) batch->weights[row];
		bits |= (uint64_t) batch->weights[row];
	}
	if (LIKELY(bits <= INT64_MAX / BATCH_ROWS &&
			   (int64_t) sum <= shape_largest_total(&sketch->shape) - sketch->total))
	{
		sketch->total += (int64_t) sum;
		return;
	}
	for (size_t row = 0; row < count; row++)
	{
		require_room(&sketch->shape, sketch->total, batch->weights[row]);
		sketch->total += batch->weights[row];
	}
}

static ALWAYS_INLINE Bytes
string_of_row(const RowBatch *batch, size_t row)
{
	size_t start = batch->key_starts[row];

	return (Bytes){batch->key_bytes + start, batch->key_starts[row + 1] - start};
}

static void
accumulate_tags(const RowBatch *batch, size_t count, Accumulator *accumulator)
{
	uint8_t put_off[BATCH_ROWS];

	count =
		string_table_add_most(&accumulator->strings, batch->tags, batch->weights, count, put_off);
	for (size_t i = 0; i < count; i++)
		accumulator_add_string(accumulator, batch->tags[put_off[i]],
							   string_of_row(batch, put_off[i]), batch->weights[put_off[i]]);
}

static void
accumulate_strings(const RowBatch *batch, size_t count, const char *key_type,
				   Accumulator *accumulator)
{
	KeyRoom room = {0};

	for (size_t row = 0; row < count; row++)
		accumulator_add_key(accumulator, key_from_bytes(key_type, string_of_row(batch, row), &room),
							batch->weights[row]);
	key_room_free(&room);
}

static ALWAYS_INLINE void
hash_numbers_of_type(RowBatch *batch, size_t count, const char *key_type, uint64_t seed)
{
	for (size_t row = 0, start = 0; row < count; row++)
	{
		Bytes key_bytes = bytes_of_ordinal(key_type, batch->hashes[row], batch->key_bytes + start);
		Fingerprint fingerprint = fingerprint_key(key_bytes, seed);

		batch->key_starts[row + 1] = (uint16_t) (start += key_bytes.length);
		batch->hashes[row] = fingerprint.hash;
		batch->checks[row] = fingerprint.check;
	}
}

static __attribute__((flatten)) void
hash_numbers(RowBatch *batch, size_t count, const char *key_type, uint64_t seed)
{
	if (*key_type == KEY_INTEGER)
		hash_numbers_of_type(batch, count, (const char[]){KEY_INTEGER}, seed);
	else
		hash_numbers_of_type(batch, count, key_type, seed);
}

void
batch_empty_into(RowBatch *batch, Sketch *sketch, Accumulator *accumulator)
{
	Shortcut *shortcut = &batch->shortcut;
	size_t count = batch->count;
	bool has_tags = batch->awaited != NULL;

	shortcut_count_late_string(shortcut);
	sketch->total += shortcut->first_room - shortcut->room;
	*shortcut = (Shortcut){0};
	batch->awaited = NULL;
	batch->count = 0;
	if (count == 0)
		return;
	add_to_total(batch, count, sketch);
	if (sketch->counters != NULL)
	{
		if (batch->holds_numbers)
			hash_numbers(batch, count, sketch->key_type, sketch->shape.seed);
		counters_add_rows(sketch->counters,
						  &(HashedRows){count, batch->hashes, batch->checks, batch->weights,
										batch->key_bytes, batch->key_starts});
	}
	else if (batch->holds_numbers)
		accumulator_add_integers(accumulator, batch->hashes, batch->weights, count);
	else if (has_tags)
		accumulate_tags(batch, count, accumulator);
	else
		accumulate_strings(batch, count, sketch->key_type, accumulator);
}

void
batch_open_shortcut(RowBatch *batch, const Sketch *sketch, Accumulator *accumulator)
{
	Shortcut *shortcut = &batch->shortcut;
	int64_t largest_total = shape_largest_total(&sketch->shape);

	INVARIANT(batch->count == 0 && shortcut->first_room == 0);
	if (needs_sort_key(sketch->key_type))
		return;
	if (!accumulator->of_ordinals)
		batch->awaited = &accumulator->strings;
	if (!accumulator->has_rows || accumulator_table_bytes(accumulator) > MOST_SHORTCUT_BYTES)
		return;
	if (!accumulator->of_ordinals)
		*shortcut =
			(Shortcut){.room = largest_total - sketch->total, .strings = &accumulator->strings};
	else if (sketch->total < UINT32_MAX)
		*shortcut = (Shortcut){.room = LESSER(largest_total, UINT32_MAX) - sketch->total,
							   .dense = accumulator->integers.dense,
							   .dense_start = accumulator->integers.dense_start,
							   .dense_length = accumulator->integers.dense_length};
	shortcut->first_room = shortcut->room;
}

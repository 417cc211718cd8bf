#include "exact/tables/accumulator.h"

#include "exact/cursor.h"

#define MOST_RUNS 16

/* Merging a few runs is quicker than a table is. With more, each is repacked too often. */
#define MOST_SMALL_RUNS 6
#define MOST_KEYS_OF_SMALL_RUN 262144
#define TABLE_BYTES_PER_KEY 32

/*
 * In quarters of a run's keys: how many must pile up behind it before it is merged. The first is
 * merged sooner, since its owner learns from it how well the keys pack.
 */
#define PILE_BEHIND_FIRST 3
#define PILE_BEHIND_OTHERS 20

static MemoryPool *
pool_of_table(const Accumulator *accumulator)
{
	return accumulator->of_ordinals ? accumulator->integers.pool : accumulator->strings.pool;
}

static size_t
keys_that_fit_table(const Accumulator *accumulator)
{
	return (accumulator->of_ordinals ? accumulator->integers.limit : accumulator->strings.limit) /
		   TABLE_BYTES_PER_KEY;
}

Accumulator *
accumulator_create(KeyCoding coding, uint64_t seed, size_t limit, MemoryPool *pool)
{
	Accumulator *accumulator = pool_alloc(pool, sizeof(Accumulator));

	accumulator->coding = coding;
	accumulator->of_ordinals = coding_has_ordinals(coding);
	accumulator->seed = seed;
	*(accumulator->of_ordinals ? &accumulator->integers.pool : &accumulator->strings.pool) = pool;
	accumulator_set_limit(accumulator, limit);
	return accumulator;
}

void
accumulator_set_limit(Accumulator *accumulator, size_t limit)
{
	*(accumulator->of_ordinals ? &accumulator->integers.limit : &accumulator->strings.limit) =
		limit;
}

size_t
accumulator_table_bytes(const Accumulator *accumulator)
{
	return accumulator->of_ordinals ? integer_table_bytes(&accumulator->integers)
									: string_table_bytes(&accumulator->strings);
}

static void
clear_table(Accumulator *accumulator)
{
	if (accumulator->of_ordinals)
		integer_table_clear(&accumulator->integers);
	else
		string_table_clear(&accumulator->strings);
	accumulator->has_rows = false;
}

static void
keep_runs(Accumulator *accumulator, int count)
{
	accumulator->small_run_count = 0;
	while (accumulator->run_count > count)
		run_free(&accumulator->runs[--accumulator->run_count]);
}

void
accumulator_free(Accumulator *accumulator)
{
	if (accumulator == NULL)
		return;
	clear_table(accumulator);
	keep_runs(accumulator, 0);
	pool_free(accumulator->runs);
	pool_free(accumulator);
}

static void
push_run(Accumulator *accumulator, Run run)
{
	size_t bytes = sizeof(Run) * (size_t) (accumulator->run_count + 1);

	accumulator->runs = accumulator->runs != NULL ? pool_resize(accumulator->runs, bytes)
												  : pool_alloc(pool_of_table(accumulator), bytes);
	accumulator->runs[accumulator->run_count++] = run;
}

/* The rest are merged with a table of that many keys. */
static int
runs_to_keep(const Accumulator *accumulator, size_t keys)
{
	int kept = LESSER(accumulator->run_count, MOST_RUNS - 1);

	for (int i = accumulator->run_count - 1; i >= 0; keys += accumulator->runs[i--].key_count)
		if (keys >=
			(i > 0 ? PILE_BEHIND_OTHERS : PILE_BEHIND_FIRST) * accumulator->runs[i].key_count / 4)
			kept = i;
	return kept;
}

static void
merge_table_with_runs(Accumulator *accumulator, bool with_all)
{
	IntegerSource integers[INTEGER_SOURCES];
	StringSource strings[STRING_SOURCES];
	KeySource *sources[INTEGER_SOURCES + MOST_RUNS + MOST_SMALL_RUNS];
	size_t keys = 0, count, own;

	if (accumulator->of_ordinals)
		count = integer_table_drain(&accumulator->integers, integers, &keys);
	else
		count = string_table_drain(&accumulator->strings, strings, &keys);
	for (own = 0; own < count; own++)
		sources[own] = accumulator->of_ordinals ? &integers[own].source : &strings[own].source;

	int kept = with_all ? 0 : runs_to_keep(accumulator, keys);
	Cursor *cursors = NEW_ARRAY(Cursor, accumulator->run_count - kept);

	for (int i = kept; i < accumulator->run_count; i++)
	{
		cursor_open(&cursors[i - kept], &accumulator->runs[i]);
		sources[count++] = &cursors[i - kept].source;
		keys += accumulator->runs[i].key_count;
	}

	Run run = merge_sources(sources, count, accumulator->coding, keys, pool_of_table(accumulator));

	for (size_t i = 0; i < own; i++)
		block_free(accumulator->of_ordinals ? &integers[i].source.block : &strings[i].source.block);
	for (int i = kept; i < accumulator->run_count; i++)
		cursor_close(&cursors[i - kept]);
	pool_free(cursors);
	clear_table(accumulator);
	keep_runs(accumulator, kept);
	push_run(accumulator, run);
	accumulator->has_outgrown =
		kept == 0 && (!with_all || run.key_count > keys_that_fit_table(accumulator));
}

void
accumulator_make_room(Accumulator *accumulator)
{
	if (accumulator->of_ordinals ? integer_table_is_full(&accumulator->integers)
								 : string_table_is_full(&accumulator->strings))
		merge_table_with_runs(accumulator, false);
}

const Run *
accumulator_pack(Accumulator *accumulator)
{
	if (accumulator->has_rows || accumulator->run_count != 1)
		merge_table_with_runs(accumulator, true);
	return &accumulator->runs[0];
}

static ALWAYS_INLINE StringTag
tag_in(const Accumulator *accumulator, Bytes string)
{
	return string.length <= LONGEST_SHORT_STRING
			   ? tag_of_short_string(string)
			   : tag_of_long_string(fingerprint_key(string, accumulator->seed));
}

void
accumulator_add_key(Accumulator *accumulator, Key key, int64_t weight)
{
	if (accumulator->of_ordinals)
		accumulator_add_integers(accumulator, &key.ordinal, &weight, 1);
	else
		accumulator_add_string(accumulator, tag_in(accumulator, key.string), key.string, weight);
}

static ALWAYS_INLINE void
tag_and_prefetch(const Accumulator *accumulator, const KeyBlock *block, size_t first, size_t count,
				 StringTag *tags)
{
	for (size_t i = 0; i < count; i++)
	{
		Bytes string = block_string(block, first + i);

		tags[i] = string.length <= LONGEST_SHORT_STRING ? tag_of_padded_string(string)
														: tag_in(accumulator, string);
		string_table_prefetch(&accumulator->strings, tags[i]);
	}
}

static void
add_strings(Accumulator *accumulator, const KeyBlock *block, size_t first, size_t count)
{
	StringTag tags[MOST_TAGS_AT_ONCE];
	uint8_t put_off[MOST_TAGS_AT_ONCE];

	tag_and_prefetch(accumulator, block, first, count, tags);
	count =
		string_table_add_most(&accumulator->strings, tags, block->counts + first, count, put_off);
	for (size_t i = 0; i < count; i++)
		accumulator_add_string(accumulator, tags[put_off[i]],
							   block_string(block, first + put_off[i]),
							   block->counts[first + put_off[i]]);
}

static void
add_to_table(Accumulator *accumulator, const Run *run)
{
	Cursor cursor;

	cursor_open(&cursor, run);
	for (const KeyBlock *block; (block = cursor_next_block(&cursor)) != NULL;)
		for (size_t first = 0; first < block->count; first += MOST_TAGS_AT_ONCE)
		{
			size_t count = LESSER(block->count - first, MOST_TAGS_AT_ONCE);

			if (run->of_ordinals)
				accumulator_add_integers(accumulator, block->keys + first, block->counts + first,
										 count);
			else
				add_strings(accumulator, block, first, count);
			accumulator_make_room(accumulator);
		}
	cursor_close(&cursor);
}

static void
move_small_runs_to_table(Accumulator *accumulator)
{
	Run small[MOST_SMALL_RUNS];
	int count = accumulator->small_run_count;

	accumulator->small_run_count = 0;
	for (int i = 0; i < count; i++)
		small[i] = accumulator->runs[--accumulator->run_count];
	for (int i = 0; i < count; i++)
	{
		add_to_table(accumulator, &small[i]);
		run_free(&small[i]);
	}
}

void
accumulator_add_run(Accumulator *accumulator, const Run *run)
{
	bool is_small =
		run->key_count <= LESSER(keys_that_fit_table(accumulator), MOST_KEYS_OF_SMALL_RUN);

	if (!is_small || accumulator->small_run_count == MOST_SMALL_RUNS)
		move_small_runs_to_table(accumulator);
	if (is_small && accumulator->has_rows)
	{
		add_to_table(accumulator, run);
		return;
	}
	push_run(accumulator, run_copy(run, pool_of_table(accumulator)));
	accumulator->small_run_count += is_small;
	if (!is_small && runs_to_keep(accumulator, 0) < accumulator->run_count)
		merge_table_with_runs(accumulator, false);
}

bool
accumulator_subtract(Accumulator *accumulator, const Run *taken)
{
	const Run *runs = accumulator->runs;
	MemoryPool *pool = pool_of_table(accumulator);
	Run rest;

	if (!accumulator->has_rows && accumulator->run_count == 2
			? !run_subtract_from_sum(&runs[0], &runs[1], taken, pool, &rest)
			: !run_subtract(accumulator_pack(accumulator), taken, pool, &rest))
	{
		run_free(&rest);
		return false;
	}
	keep_runs(accumulator, 0);
	push_run(accumulator, rest);
	return true;
}

size_t
accumulator_bytes(const Accumulator *accumulator)
{
	size_t bytes = accumulator_table_bytes(accumulator);

	for (int i = 0; i < accumulator->run_count; i++)
		bytes += accumulator->runs[i].bytes.length;
	return bytes;
}

int64_t
accumulator_count(const Accumulator *accumulator, Key key)
{
	int64_t count = 0;

	if (accumulator->has_rows)
		count =
			accumulator->of_ordinals
				? integer_table_count(&accumulator->integers, key.ordinal)
				: string_table_slot(&accumulator->strings, tag_in(accumulator, key.string))->value;
	for (int i = 0; i < accumulator->run_count; i++)
		count += run_count(&accumulator->runs[i], key);
	return count;
}

void
accumulator_find_in_table(const Accumulator *accumulator, const KeyBlock *block, bool *found)
{
	StringTag tags[MOST_TAGS_AT_ONCE];

	for (size_t i = 0; i < block->count; i++)
		if (!accumulator->has_rows || accumulator->of_ordinals)
			found[i] = accumulator->has_rows &&
					   integer_table_count(&accumulator->integers, block->keys[i]) > 0;
		else
		{
			if (i % MOST_TAGS_AT_ONCE == 0)
				tag_and_prefetch(accumulator, block, i, LESSER(block->count - i, MOST_TAGS_AT_ONCE),
								 tags);
			found[i] =
				string_table_slot(&accumulator->strings, tags[i % MOST_TAGS_AT_ONCE])->value > 0;
		}
}

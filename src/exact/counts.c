#include "exact/counts.h"

#include "exact/cursor.h"
#include "exact/lookup.h"
#include "util/checksum.h"
#include "util/select.h"

ExactCounts *
exact_create(Run run, const char *key_type, uint64_t seed, MemoryPool *pool)
{
	ExactCounts *exact = pool_alloc(pool, sizeof(ExactCounts));

	*exact = (ExactCounts){.run = run, .key_type = key_type, .seed = seed, .pool = pool};
	return exact;
}

void
exact_free(ExactCounts *exact)
{
	if (exact != NULL)
		lookup_free(exact->lookup);
	pool_free(exact);
}

static __attribute__((flatten)) Checksum
checksum_of_integers(const KeyBlock *block, uint64_t seed)
{
	Checksum checksum = 0;
	uint8_t bytes[8];

	for (size_t i = 0; i < block->count; i++)
	{
		store_u64(bytes, (uint64_t) integer_of(block->keys[i]));
		checksum += checksum_term(fingerprint_key((Bytes){bytes, 8}, seed).check, block->counts[i]);
	}
	return checksum;
}

uint64_t
exact_checksum(ExactCounts *exact)
{
	Checksum checksum = 0;
	KeyRoom room = {0};
	Cursor cursor;

	if (exact->knows_checksum)
		return exact->checksum;
	cursor_open(&cursor, &exact->run);
	for (const KeyBlock *block; (block = cursor_next_block(&cursor)) != NULL;)
		if (*exact->key_type == KEY_INTEGER)
			checksum += checksum_of_integers(block, exact->seed);
		else
			for (size_t i = 0; i < block->count; i++)
			{
				Bytes key_bytes =
					key_to_bytes(exact->key_type, block_key(block, i, cursor.of_integers), &room);

				checksum +=
					checksum_term(fingerprint_key(key_bytes, exact->seed).check, block->counts[i]);
			}
	cursor_close(&cursor);
	exact->knows_checksum = true;
	return exact->checksum = checksum_reduce(checksum);
}

/*
 * The count that sorting would put after the `wanted` heaviest, and how many are above it. Counts
 * gather in a buffer, and each time that it fills, the lighter half goes and sets a bar.
 */
static int64_t
count_after(const Run *run, size_t wanted, size_t *above)
{
	size_t room = LESSER(2 * wanted + 256, run->key_count + 1), held = 0;
	uint64_t *counts = NEW_ARRAY(uint64_t, room), bar = 0;
	Cursor cursor;

	cursor_open(&cursor, run);
	for (const KeyBlock *block; (block = cursor_next_counts(&cursor)) != NULL;)
		for (size_t i = 0; i < block->count; i++)
		{
			counts[held] = (uint64_t) block->counts[i];
			held += counts[held] > bar;
			if (held < room)
				continue;
			bar = select_rank(counts, held, held - wanted - 1);
			held = 0;
			for (size_t j = 0; j < room; j++)
				if (counts[j] > bar)
					counts[held++] = counts[j];
		}
	cursor_close(&cursor);
	if (held > wanted)
		bar = select_rank(counts, held, held - wanted - 1);
	*above = 0;
	for (size_t i = 0; i < held; i++)
		*above += counts[i] > bar;
	pool_free(counts);
	return (int64_t) bar;
}

HeavyKey *
exact_heaviest(const ExactCounts *exact, size_t wanted, size_t *count, int64_t *next)
{
	const Run *run = &exact->run;
	size_t above = run->key_count;

	*next = wanted < run->key_count ? count_after(run, wanted, &above) : 0;
	wanted = LESSER(wanted, run->key_count);

	size_t ties = wanted - above;
	Writer all = {0}; /* the keys' bytes follow the array, so that one call frees both */
	KeyRoom room = {0};
	Cursor cursor;
	Key key;
	int64_t weight;

	write_space(&all, wanted * sizeof(HeavyKey));
	*count = 0;
	for (cursor_open(&cursor, run); *count < wanted && cursor_next(&cursor, &key, &weight);)
	{
		if (LIKELY(weight < *next) || (weight == *next && ties == 0))
			continue;
		ties -= weight == *next;

		Bytes key_bytes = key_to_bytes(exact->key_type, key, &room);

		write_bytes(&all, key_bytes.data, key_bytes.length);
		((HeavyKey *) all.data)[(*count)++] = (HeavyKey){fingerprint_key(key_bytes, exact->seed),
														 {NULL, key_bytes.length},
														 weight,
														 weight,
														 weight};
	}
	cursor_close(&cursor);
	INVARIANT(*count == wanted);

	HeavyKey *keys = (HeavyKey *) all.data;
	const uint8_t *place = all.data + wanted * sizeof(HeavyKey);

	for (size_t i = 0; i < wanted; place += keys[i++].key_bytes.length)
		keys[i].key_bytes.data = place;
	return keys;
}

size_t
exact_probes_worth_preparing_for(const ExactCounts *exact)
{
	return 2 * exact->run.segment_count + 1;
}

void
exact_expect_probes(ExactCounts *exact, size_t probes)
{
	if (exact->lookup == NULL && probes >= exact_probes_worth_preparing_for(exact))
		exact->lookup = lookup_create(&exact->run, exact->seed, exact->pool);
}

static NEVER_INLINE int64_t
count_in_run(const Run *run, Key key)
{
	Cursor cursor;

	check_interrupts();
	cursor_open(&cursor, run);

	int64_t count = cursor_count(&cursor, key);

	cursor_close(&cursor);
	return count;
}

int64_t
exact_count_of_number(const ExactCounts *exact, int64_t number)
{
	return exact->lookup != NULL ? lookup_count(exact->lookup, ordinal_of(number))
								 : count_in_run(&exact->run, (Key){.ordinal = ordinal_of(number)});
}

int64_t
exact_count(const ExactCounts *exact, Bytes key_bytes)
{
	KeyRoom room = {0};

	if (exact->run.key_count == 0)
		return 0;

	Key key = key_from_bytes(exact->key_type, key_bytes, &room);

	if (exact->lookup == NULL)
		return count_in_run(&exact->run, key);
	return lookup_count(exact->lookup, exact->run.of_integers
										   ? key.ordinal
										   : fingerprint_key(key.string, exact->seed).hash);
}

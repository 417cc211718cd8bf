#include "exact/counts.h"

#include "exact/cursor.h"
#include "exact/lookup.h"
#include "util/checksum.h"

/* A probe unpacks one segment, and preparing takes a few times as long as unpacking them all. */
#define BYTES_PER_PROBE 256
#define KEYS_PER_PROBE 2048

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
					key_to_bytes(exact->key_type, block_key(block, i, cursor.of_ordinals), &room);

				checksum +=
					checksum_term(fingerprint_key(key_bytes, exact->seed).check, block->counts[i]);
			}
	cursor_close(&cursor);
	key_room_free(&room);
	exact->knows_checksum = true;
	return exact->checksum = checksum_reduce(checksum);
}

size_t
exact_probes_worth_preparing_for(const ExactCounts *exact)
{
	return exact->run.bytes.length / BYTES_PER_PROBE + exact->run.key_count / KEYS_PER_PROBE + 2;
}

void
exact_expect_probes(ExactCounts *exact, size_t probes)
{
	if (exact->lookup == NULL && probes >= exact_probes_worth_preparing_for(exact))
		exact->lookup = lookup_create(&exact->run, exact->seed, exact->pool);
}

int64_t
exact_count_of_number(const ExactCounts *exact, int64_t number)
{
	return exact->lookup != NULL ? lookup_count(exact->lookup, ordinal_of(number))
								 : run_count(&exact->run, (Key){.ordinal = ordinal_of(number)});
}

int64_t
exact_count(const ExactCounts *exact, Bytes key_bytes)
{
	KeyRoom room = {0};

	if (exact->run.key_count == 0)
		return 0;

	Key key = key_from_bytes(exact->key_type, key_bytes, &room);

	int64_t count =
		exact->lookup == NULL
			? run_count(&exact->run, key)
			: lookup_count(exact->lookup, exact->run.of_ordinals
											  ? key.ordinal
											  : fingerprint_key(key.string, exact->seed).hash);

	key_room_free(&room);
	return count;
}

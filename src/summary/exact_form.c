#include "summary/exact_form.h"

#include "summary/threshold.h"
#include "util/select.h"

#define MAX_INDEXED_KEYS 200000000

Histogram *
exact_histogram(Sketch *sketch)
{
	INVARIANT(sketch_is_exact(sketch));
	if (UNLIKELY(sketch->histogram == NULL))
		sketch->histogram = histogram_create(is_kept_as_number(sketch->key_type),
											 table_limit(&sketch->shape), sketch->pool);
	if (UNLIKELY(sketch->listed.count > 0 || sketch->lookup != NULL))
	{
		key_table_free(&sketch->listed);
		lookup_free(sketch->lookup);
		sketch->lookup = NULL;
	}
	return sketch->histogram;
}

void
exact_add(Sketch *sketch, Fingerprint fingerprint, Bytes name, int64_t weight)
{
	Histogram *histogram = exact_histogram(sketch);

	histogram->has_removals |= weight < 0;
	if (histogram->of_integers)
		histogram_add_integers(histogram, &(uint64_t){ordinal_of_key(sketch->key_type, name)},
							   &weight, 1);
	else
		histogram_add_name(histogram, tag_of_name(name, fingerprint), name, weight);
}

const Run *
exact_run(const Sketch *sketch)
{
	static uint8_t nothing;
	static const Run empty = {.bytes.data = &nothing};

	INVARIANT(sketch_is_exact(sketch));
	if (sketch->histogram == NULL)
		return &empty;
	require_held(histogram_pack(sketch->histogram));
	INVARIANT(sketch->histogram->runs[0].total == sketch->total);
	return &sketch->histogram->runs[0];
}

const KeyTable *
exact_index(const Sketch *sketch)
{
	const Run *run = exact_run(sketch);
	KeyTable *index = (KeyTable *) &sketch->listed;
	NumberBytes room;

	if (index->count == run->key_count)
		return index;
	if (run->key_count > MAX_INDEXED_KEYS)
		fail(FAULT_LIMIT, "sketch has too many keys for this function",
			 format_text("It has %zu, and the limit is %d.", run->key_count, MAX_INDEXED_KEYS),
			 "Read it with sketch_counts().");
	key_table_clear(index);
	key_table_reserve(index, run->key_count);
	FOR_EACH_BLOCK (block, run)
		for (size_t i = 0; i < block->count; i++)
		{
			Bytes key = block_key(sketch, block, i, &room);

			key_table_insert(index, fingerprint_key(key, sketch->shape.seed), key)->count =
				block->counts[i];
		}
	return index;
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

Checksum
exact_checksum(const Sketch *sketch)
{
	Checksum checksum = 0;
	NumberBytes room;

	FOR_EACH_BLOCK (block, exact_run(sketch))
		if (*sketch->key_type == KEY_INTEGER)
			checksum += checksum_of_integers(block, sketch->shape.seed);
		else
			for (size_t i = 0; i < block->count; i++)
				checksum += checksum_term(
					fingerprint_key(block_key(sketch, block, i, &room), sketch->shape.seed).check,
					block->counts[i]);
	return checksum;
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

	FOR_EACH_BLOCK_OF_COUNTS (block, run)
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
	if (held > wanted)
		bar = select_rank(counts, held, held - wanted - 1);
	*above = 0;
	for (size_t i = 0; i < held; i++)
		*above += counts[i] > bar;
	pool_free(counts);
	return (int64_t) bar;
}

HeavyKey *
exact_heaviest(const Sketch *sketch, size_t wanted, size_t *count, int64_t *next)
{
	const Run *run = exact_run(sketch);
	size_t above = run->key_count;

	*next = wanted < run->key_count ? count_after(run, wanted, &above) : 0;
	wanted = LESSER(wanted, run->key_count);

	size_t ties = wanted - above, key_bytes = wanted * sizeof(HeavyKey);
	Writer block_of_all = {0}; /* the names follow the keys, so that one call frees both */
	NumberBytes room;

	write_space(&block_of_all, key_bytes);
	*count = 0;
	FOR_EACH_BLOCK (block, run)
		for (size_t i = 0; i < block->count; i++)
		{
			int64_t weight = block->counts[i];

			if (LIKELY(weight < *next) || (weight == *next && ties == 0))
				continue;
			ties -= weight == *next;

			Bytes key = block_key(sketch, block, i, &room);

			write_bytes(&block_of_all, key.data, key.length);
			((HeavyKey *) block_of_all.data)[(*count)++] =
				(HeavyKey){fingerprint_key(key, sketch->shape.seed),
						   {NULL, key.length},
						   weight,
						   weight,
						   weight};
		}
	INVARIANT(*count == wanted);

	HeavyKey *keys = (HeavyKey *) block_of_all.data;
	const uint8_t *name = block_of_all.data + key_bytes;

	for (size_t i = 0; i < wanted; name += keys[i++].name.length)
		keys[i].name.data = name;
	return keys;
}

void
exact_expect_probes(Sketch *sketch)
{
	if (sketch->lookup == NULL)
		sketch->lookup = lookup_create(exact_run(sketch), sketch->shape.seed, sketch->pool);
}

int64_t
exact_count(const Sketch *sketch, Bytes key)
{
	if (sketch->histogram == NULL)
		return 0;

	bool is_number = sketch->histogram->of_integers;
	uint64_t ordinal = is_number ? ordinal_of_key(sketch->key_type, key) : 0;

	if (sketch->lookup == NULL)
		return run_count(exact_run(sketch), ordinal, key);
	return lookup_count(sketch->lookup,
						is_number ? ordinal : fingerprint_key(key, sketch->shape.seed).hash);
}

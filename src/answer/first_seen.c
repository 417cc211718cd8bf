/*
 * Which keys of each sketch are new. A running sum would be packed again for each sketch, while
 * these keys stay in a table, so the work follows the sizes of the sketches alone.
 */
#include "answer/compute.h"

#include "exact/tables/accumulator.h"

#define TABLE_BYTES ((size_t) 32 << 20)

struct SeenKeys
{
	MemoryPool *pool;
	char *key_type;	   /* NULL before the first key */
	Accumulator *keys; /* the same */
};

SeenKeys *
seen_keys_create(MemoryPool *pool)
{
	SeenKeys *seen = pool_alloc(pool, sizeof(SeenKeys));

	seen->pool = pool;
	return seen;
}

const char *
seen_key_type(const SeenKeys *seen)
{
	return seen->key_type != NULL ? seen->key_type : "";
}

Sketch *
seen_keys_packed(SeenKeys *seen, const Shape *shape)
{
	return seen->keys != NULL
			   ? sketch_of_run(shape, seen->key_type, *accumulator_pack(seen->keys), pool_current())
			   : sketch_create(shape, "", pool_current());
}

static Run
keys_not_in(const Accumulator *seen, const Run *run)
{
	RunWriter writer = run_writer_start(run->coding, run->key_count, pool_current());
	Cursor cursor;
	bool found[BLOCK_KEYS];

	cursor_open(&cursor, run);
	for (const KeyBlock *block; (block = cursor_next_block(&cursor)) != NULL;)
	{
		accumulator_find_in_table(seen, block, found);
		for (size_t i = 0; i < block->count; i++)
			if (!found[i])
				run_writer_add(&writer, block_key(block, i, run->of_ordinals), block->counts[i]);
	}
	cursor_close(&cursor);

	Run rest = run_writer_finish(&writer);

	for (int i = 0; i < seen->run_count; i++)
	{
		Run fewer = run_without(&rest, &seen->runs[i]);

		run_free(&rest);
		rest = fewer;
	}
	return rest;
}

Sketch *
seen_keys_add(SeenKeys *seen, const Sketch *sketch)
{
	const char *key_type = key_type_unify(seen_key_type(seen), sketch->key_type);
	size_t size = strlen(key_type) + 1;
	Cursor cursor;
	Key key;
	int64_t count;

	if (sketch->total == 0)
		return sketch_create(&sketch->shape, sketch->key_type, pool_current());
	if (seen->keys == NULL)
	{
		seen->keys = accumulator_create(key_coding(key_type), 0, TABLE_BYTES, seen->pool);
		seen->key_type = pool_alloc(seen->pool, size);
	}
	memmove(seen->key_type, key_type, size);

	Run fresh = keys_not_in(seen->keys, &sketch->exact->run);

	for (cursor_open(&cursor, &fresh); cursor_next(&cursor, &key, &count);)
	{
		accumulator_add_key(seen->keys, key, 1);
		accumulator_make_room(seen->keys);
	}
	cursor_close(&cursor);
	return sketch_like(sketch, fresh);
}

/*
 * Adding and subtracting sorted keys. In a merge the source with the least key gives out the next
 * one, so repeats arrive side by side, and only the last key of the pending block can still change.
 */
#include "exact/pair.h"

static ALWAYS_INLINE int
compare_sources(const KeySource *a, const KeySource *b, bool of_ordinals)
{
	return compare_block_keys(&a->block, a->next, &b->block, b->next, of_ordinals);
}

static ALWAYS_INLINE void
take_key(RunWriter *writer, const KeyBlock *from, size_t i, bool of_ordinals)
{
	KeyBlock *block = &writer->pending;

	if (block->count > 0 && compare_block_keys(block, block->count - 1, from, i, of_ordinals) == 0)
		block->counts[block->count - 1] += from->counts[i];
	else
		run_writer_add(writer, block_key(from, i, of_ordinals), from->counts[i]);
}

/* The sources stay in the order of their next keys. */
static ALWAYS_INLINE void
interleave(RunWriter *writer, KeySource **sources, size_t count, bool of_ordinals)
{
	for (size_t sorted = 1; sorted < count; sorted++)
		for (size_t i = sorted;
			 i > 0 && compare_sources(sources[i], sources[i - 1], of_ordinals) < 0; i--)
		{
			KeySource *earlier = sources[i];

			sources[i] = sources[i - 1];
			sources[i - 1] = earlier;
		}
	while (count > 0)
	{
		KeySource *least = sources[0];
		size_t place = 0;

		take_key(writer, &least->block, least->next++, of_ordinals);
		if (UNLIKELY(least->next == least->block.count) && !source_advance(least))
		{
			sources++, count--;
			continue;
		}
		for (; place + 1 < count && compare_sources(least, sources[place + 1], of_ordinals) > 0;
			 place++)
			sources[place] = sources[place + 1];
		sources[place] = least;
	}
}

Run
merge_sources(KeySource **sources, size_t count, KeyCoding coding, size_t keys, MemoryPool *pool)
{
	size_t left = 0;

	for (size_t i = 0; i < count; i++)
		if (source_advance(sources[i]))
			sources[left++] = sources[i];

	RunWriter writer = run_writer_start(coding, left > 1 ? keys : 0, pool);

	if (left == 1)
		do
			run_writer_add_block(&writer, &sources[0]->block);
		while (source_advance(sources[0]));
	else if (writer.of_ordinals)
		interleave(&writer, sources, left, true);
	else
		interleave(&writer, sources, left, false);
	return run_writer_finish(&writer);
}

bool
run_subtract(const Run *from, const Run *taken, MemoryPool *pool, Run *rest)
{
	RunWriter writer = run_writer_start(from->coding, from->key_count, pool);
	PairCursor pair;
	Key key;
	int64_t had = 0, lost = 0;

	for (pair_open(&pair, from, taken); pair_next(&pair, &key, &had, &lost) && had >= lost;)
		if (had > lost)
			run_writer_add(&writer, key, had - lost);
	pair_close(&pair);
	*rest = run_writer_finish(&writer);
	return had >= lost;
}

bool
run_subtract_from_sum(const Run *a, const Run *b, const Run *taken, MemoryPool *pool, Run *rest)
{
	RunWriter writer = run_writer_start(a->coding, a->key_count + b->key_count, pool);
	PairCursor pair;
	Cursor leaving;
	KeySource *lost = &leaving.source;
	Key key;
	int64_t count = 0, in_b;

	cursor_open(&leaving, taken);
	for (pair_open(&pair, a, b); count >= 0 && pair_next(&pair, &key, &count, &in_b);)
	{
		count += in_b;
		if (cursor_has_key(&leaving))
		{
			bool is_lost = key_compare(block_key(&lost->block, lost->next, a->of_ordinals), key,
									   a->of_ordinals) == 0;

			count -= lost->block.counts[lost->next] & -(int64_t) is_lost;
			lost->next += is_lost;
		}
		if (count > 0)
			run_writer_add(&writer, key, count);
	}

	bool is_held = count >= 0 && !cursor_has_key(&leaving);

	pair_close(&pair);
	cursor_close(&leaving);
	*rest = run_writer_finish(&writer);
	return is_held;
}

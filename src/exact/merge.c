/*
 * The source with the least key gives out the next one. The keys so arrive in order with repeats
 * side by side, and only the last of the pending block can still change.
 */
#include "exact/merge.h"

typedef struct Merge
{
	Run *run;
	KeyBlock pending;
	bool fell_below_zero;
} Merge;

static void
drop_last_unless_positive(Merge *merge)
{
	KeyBlock *block = &merge->pending;

	if (block->count == 0 || LIKELY(block->counts[block->count - 1] > 0))
		return;
	merge->fell_below_zero |= block->counts[--block->count] < 0;
	if (!merge->run->of_integers)
		block->names.length = block->count > 0 ? block->keys[block->count - 1] : 0;
}

static ALWAYS_INLINE int
compare_keys(const KeyBlock *a, size_t i, const KeyBlock *b, size_t j, bool of_integers)
{
	return of_integers ? THREE_WAY(a->keys[i], b->keys[j])
					   : compare_block_names(block_name(a, i), block_name(b, j));
}

static ALWAYS_INLINE int
compare_sources(const KeySource *a, const KeySource *b, bool of_integers)
{
	return compare_keys(&a->block, a->next, &b->block, b->next, of_integers);
}

static ALWAYS_INLINE void
take_key(Merge *merge, const KeyBlock *from, size_t i, bool of_integers)
{
	KeyBlock *block = &merge->pending;

	if (block->count > 0)
	{
		size_t last = block->count - 1;

		if (compare_keys(block, last, from, i, of_integers) == 0)
		{
			block->counts[last] += from->counts[i];
			return;
		}
		if (UNLIKELY(block->counts[last] <= 0))
			drop_last_unless_positive(merge);
	}
	if (UNLIKELY(block_is_full(block)))
	{
		run_append(merge->run, block);
		block->count = block->names.length = 0;
	}
	if (!of_integers)
	{
		Bytes name = block_name(from, i);

		copy_in_stride(block_append(block, name.length, from->counts[i]), name.data, name.length);
	}
	else
	{
		block->keys[block->count] = from->keys[i];
		block->counts[block->count++] = from->counts[i];
	}
}

/* The sources stay in the order of their next keys. */
static ALWAYS_INLINE void
merge_sources(Merge *merge, KeySource **sources, size_t count, bool of_integers)
{
	for (size_t sorted = 1; sorted < count; sorted++)
		for (size_t i = sorted;
			 i > 0 && compare_sources(sources[i], sources[i - 1], of_integers) < 0; i--)
		{
			KeySource *earlier = sources[i];

			sources[i] = sources[i - 1];
			sources[i - 1] = earlier;
		}
	while (count > 0)
	{
		KeySource *least = sources[0];
		size_t place = 0;

		take_key(merge, &least->block, least->next++, of_integers);
		if (UNLIKELY(least->next == least->block.count) && !source_advance(least))
		{
			sources++, count--;
			continue;
		}
		for (; place + 1 < count && compare_sources(least, sources[place + 1], of_integers) > 0;
			 place++)
			sources[place] = sources[place + 1];
		sources[place] = least;
	}
}

bool
merge_into_run(Run *run, KeySource **sources, size_t source_count, size_t keys, bool has_removals)
{
	size_t count = 0;

	for (size_t i = 0; i < source_count; i++)
		if (source_advance(sources[i]))
			sources[count++] = sources[i];
	if (count == 1 && !has_removals)
	{
		do
			run_append(run, &sources[0]->block);
		while (source_advance(sources[0]));
		return true;
	}

	Merge merge = {.run = run, .pending = block_create(keys)};

	if (run->of_integers)
		merge_sources(&merge, sources, count, true);
	else
		merge_sources(&merge, sources, count, false);
	drop_last_unless_positive(&merge);
	run_append(run, &merge.pending);
	block_free(&merge.pending);
	return !merge.fell_below_zero;
}

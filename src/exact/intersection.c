#include "exact/intersection.h"

/* From this ratio of keys on, the processor mostly guesses right which side is behind. */
#define LOPSIDED 6

void
intersection_open(Intersection *shared, const Run *a, const Run *b)
{
	pair_open(&shared->pair, a, b);
	shared->count = shared->next = 0;
}

void
intersection_close(Intersection *shared)
{
	pair_close(&shared->pair);
}

/* Once its block is used up, a cursor goes straight to the other's key. */
static bool
catch_up(Cursor *cursor, const Cursor *other)
{
	return cursor->source.next < cursor->source.block.count ||
		   (cursor_seek(cursor,
						block_key(&other->source.block, other->source.next, other->of_ordinals)) &&
			cursor_has_key(cursor));
}

static ALWAYS_INLINE void
match_blocks(Intersection *shared, bool of_ordinals, bool is_lopsided)
{
	KeySource *a = &shared->pair.a.source, *b = &shared->pair.b.source;
	const KeyBlock left = a->block, right = b->block;
	size_t i = a->next, j = b->next, count = 0;

	while (i < left.count && j < right.count && count < MATCHES_AT_ONCE)
	{
		while (is_lopsided && i + 1 < left.count && left.keys[i] < right.keys[j])
			i++;
		while (is_lopsided && j + 1 < right.count && right.keys[j] < left.keys[i])
			j++;

		int order = of_ordinals ? 0 : compare_block_keys(&left, i, &right, j, false);
		bool takes_a = of_ordinals ? left.keys[i] <= right.keys[j] : order <= 0;
		bool takes_b = of_ordinals ? left.keys[i] >= right.keys[j] : order >= 0;

		shared->place_in_a[count] = (uint32_t) i;
		shared->place_in_b[count] = (uint32_t) j;
		count += takes_a & takes_b;
		i += takes_a;
		j += takes_b;
	}
	a->next = i;
	b->next = j;
	shared->count = count;
}

bool
intersection_refill(Intersection *shared)
{
	PairCursor *pair = &shared->pair;
	bool a_is_shorter = pair->a.run->key_count <= pair->b.run->key_count;
	Cursor *shorter = a_is_shorter ? &pair->a : &pair->b,
		   *longer = a_is_shorter ? &pair->b : &pair->a;

	for (shared->count = shared->next = 0; shared->count == 0;)
	{
		bool longer_has_key = longer->source.next < longer->source.block.count;

		if (longer_has_key ? !catch_up(shorter, longer)
						   : !cursor_has_key(shorter) || !catch_up(longer, shorter))
			return false;
		if (!shorter->of_ordinals)
			match_blocks(shared, false, false);
		else if (longer->run->key_count / LOPSIDED > shorter->run->key_count)
			match_blocks(shared, true, true);
		else
			match_blocks(shared, true, false);
	}
	return true;
}

size_t
run_overlap(const Run *a, const Run *b)
{
	Intersection shared;
	size_t count = 0;

	for (intersection_open(&shared, a, b); intersection_refill(&shared);)
		count += shared.count;
	intersection_close(&shared);
	return count;
}

/*
 * A walk over two runs together: an outer merge join. Their keys must be of one family, unless one
 * has none.
 */
#ifndef SKETCHFREQ_EXACT_PAIR_H
#define SKETCHFREQ_EXACT_PAIR_H

#include "exact/cursor.h"

typedef struct PairCursor
{
	Cursor a;
	Cursor b;
} PairCursor;

static inline void
pair_open(PairCursor *pair, const Run *a, const Run *b)
{
	INVARIANT(a->of_ordinals == b->of_ordinals || a->key_count == 0 || b->key_count == 0);
	cursor_open(&pair->a, a);
	cursor_open(&pair->b, b);
}

static inline void
pair_close(PairCursor *pair)
{
	cursor_close(&pair->a);
	cursor_close(&pair->b);
}

/* The next key of either. Its count in a run that lacks it is 0. */
static ALWAYS_INLINE bool
pair_next(PairCursor *pair, Key *key, int64_t *in_a, int64_t *in_b)
{
	KeySource *a = &pair->a.source, *b = &pair->b.source;
	bool has_a = cursor_has_key(&pair->a), has_b = cursor_has_key(&pair->b);

	if (!has_a && !has_b)
		return false;

	int order = has_a && has_b ? compare_block_keys(&a->block, a->next, &b->block, b->next,
													pair->a.of_ordinals)
							   : has_b - has_a;

	*key = order <= 0 ? block_key(&a->block, a->next, pair->a.of_ordinals)
					  : block_key(&b->block, b->next, pair->b.of_ordinals);
	*in_a = order <= 0 ? a->block.counts[a->next++] : 0;
	*in_b = order >= 0 ? b->block.counts[b->next++] : 0;
	return true;
}

#endif

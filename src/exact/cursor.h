/*
 * Reads a run in order, a key or a block at a time, and can seek. It holds one unpacked segment,
 * and loads only the pages that it reads. The keys that it gives out last until its next call. One
 * that is never closed leaves that memory to its pool.
 */
#ifndef SKETCHFREQ_EXACT_CURSOR_H
#define SKETCHFREQ_EXACT_CURSOR_H

#include "exact/run.h"

typedef struct Cursor
{
	KeySource source; /* its block is the unpacked segment */
	const Run *run;
	bool of_ordinals;
	size_t next_page;
	Segment ahead; /* the one after the block, unless that starts the next page */
	Reader rest;   /* of its page */
} Cursor;

void cursor_open(Cursor *cursor, const Run *run);
void cursor_close(Cursor *cursor);

/* To the first key that is not less, forwards or back. Returns false if there is none. */
bool cursor_seek(Cursor *cursor, Key key);
/* Seeks, and gives that key's count, or 0. */
int64_t cursor_count(Cursor *cursor, Key key);

/* The same for a single key, with a cursor of its own. */
int64_t run_count(const Run *run, Key key);

/* Each gives the next whole segment, or NULL at the end. The second leaves out the keys, and cannot
 * be mixed with seeking. */
const KeyBlock *cursor_next_block(Cursor *cursor);
const KeyBlock *cursor_next_counts(Cursor *cursor);

/* The head of the segment after the block, or NULL. It can then be passed over without unpacking
 * it. */
const Segment *cursor_peek_segment(Cursor *cursor);
void cursor_skip_segment(Cursor *cursor);

/* Whether a key is left, which is then at source.next in the block. */
static ALWAYS_INLINE bool
cursor_has_key(Cursor *cursor)
{
	return LIKELY(cursor->source.next < cursor->source.block.count) ||
		   source_advance(&cursor->source);
}

static ALWAYS_INLINE bool
cursor_next(Cursor *cursor, Key *key, int64_t *count)
{
	KeySource *source = &cursor->source;

	if (!cursor_has_key(cursor))
		return false;
	*key = block_key(&source->block, source->next, cursor->of_ordinals);
	*count = source->block.counts[source->next++];
	return true;
}

#endif

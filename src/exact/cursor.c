#include "exact/cursor.h"

static void
enter_page(Cursor *cursor, size_t page)
{
	cursor->ahead = run_open_page(cursor->run, page, &cursor->rest);
	cursor->next_page = page + 1;
}

const Segment *
cursor_peek_segment(Cursor *cursor)
{
	if (cursor->ahead.key_count == 0 && cursor->next_page < cursor->run->page_count)
		enter_page(cursor, cursor->next_page);
	return cursor->ahead.key_count > 0 ? &cursor->ahead : NULL;
}

static void
pass_segment(Cursor *cursor)
{
	if (reader_remaining(&cursor->rest) > 0)
		cursor->ahead =
			segment_read(&cursor->rest, cursor->of_ordinals, cursor->ahead.first.ordinal);
	else
		cursor->ahead.key_count = 0;
}

static void
empty_block(Cursor *cursor)
{
	cursor->source.next = cursor->source.block.count = cursor->source.block.strings.length = 0;
}

void
cursor_skip_segment(Cursor *cursor)
{
	empty_block(cursor);
	pass_segment(cursor);
}

/* Whether another segment follows, and starts with this key or before it. Loads no page. */
static bool
next_segment_starts_by(const Cursor *cursor, Key key)
{
	if (cursor->ahead.key_count > 0)
		return key_compare(cursor->ahead.first, key, cursor->of_ordinals) <= 0;
	return cursor->next_page < cursor->run->page_count &&
		   key_compare(cursor->run->pages[cursor->next_page].first, key, cursor->of_ordinals) <= 0;
}

static void
unpack(Cursor *cursor, const Segment *segment)
{
	KeyBlock *block = &cursor->source.block;

	segment_unpack(segment, cursor->run->coding, block);
	if (next_segment_starts_by(cursor, block_key(block, block->count - 1, cursor->of_ordinals)))
		reader_reject(&cursor->rest, "Its packed keys are out of order.");
}

static void
unpack_next_segment(KeySource *source)
{
	Cursor *cursor = (Cursor *) source;

	if (cursor_peek_segment(cursor) == NULL)
		return;

	Segment segment = cursor->ahead;

	pass_segment(cursor);
	unpack(cursor, &segment);
}

void
cursor_open(Cursor *cursor, const Run *run)
{
	*cursor =
		(Cursor){.source.fill = unpack_next_segment, .run = run, .of_ordinals = run->of_ordinals};
}

void
cursor_close(Cursor *cursor)
{
	block_free(&cursor->source.block);
}

/* The last that does not start after the key, or else the first. */
static size_t
page_of(const Run *run, Key key)
{
	size_t low = 0, high = run->page_count;

	while (high - low > 1)
		if (key_compare(run->pages[(low + high) / 2].first, key, run->of_ordinals) <= 0)
			low = (low + high) / 2;
		else
			high = (low + high) / 2;
	return low;
}

/* Unpacks the last segment that does not start after the key, if there is one. */
static void
find_segment(Cursor *cursor, Key key)
{
	Segment found = {0};

	check_interrupts();
	empty_block(cursor);
	for (enter_page(cursor, page_of(cursor->run, key));
		 cursor->ahead.key_count > 0 && next_segment_starts_by(cursor, key); pass_segment(cursor))
		found = cursor->ahead;
	if (found.key_count > 0)
		unpack(cursor, &found);
}

bool
cursor_seek(Cursor *cursor, Key key)
{
	const KeyBlock *block = &cursor->source.block;
	bool of_ordinals = cursor->of_ordinals;

	if (cursor->run->page_count == 0)
		return false;
	if (block->count == 0 || key_compare(key, block_key(block, 0, of_ordinals), of_ordinals) < 0 ||
		next_segment_starts_by(cursor, key))
		find_segment(cursor, key);

	size_t low = 0;

	for (size_t left = block->count; left > 0; left /= 2)
		if (key_compare(block_key(block, low + left / 2, of_ordinals), key, of_ordinals) < 0)
			low += left - left / 2;
	cursor->source.next = low;
	return low < block->count || cursor->ahead.key_count > 0 ||
		   cursor->next_page < cursor->run->page_count;
}

int64_t
cursor_count(Cursor *cursor, Key key)
{
	const KeySource *source = &cursor->source;

	cursor_seek(cursor, key);
	return source->next < source->block.count &&
				   key_compare(block_key(&source->block, source->next, cursor->of_ordinals), key,
							   cursor->of_ordinals) == 0
			   ? source->block.counts[source->next]
			   : 0;
}

int64_t
run_count(const Run *run, Key key)
{
	Cursor cursor;

	cursor_open(&cursor, run);

	int64_t count = cursor_count(&cursor, key);

	cursor_close(&cursor);
	return count;
}

const KeyBlock *
cursor_next_block(Cursor *cursor)
{
	if (!source_advance(&cursor->source))
		return NULL;
	cursor->source.next = cursor->source.block.count;
	return &cursor->source.block;
}

const KeyBlock *
cursor_next_counts(Cursor *cursor)
{
	check_interrupts();
	if (cursor_peek_segment(cursor) == NULL)
		return NULL;
	segment_unpack_counts(&cursor->ahead, &cursor->source.block);
	pass_segment(cursor);
	return &cursor->source.block;
}

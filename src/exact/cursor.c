#include "exact/cursor.h"

static Segment
read_after(Reader *rest, bool of_integers, uint64_t before)
{
	return reader_remaining(rest) > 0 ? segment_read(rest, of_integers, before) : (Segment){0};
}

static void
pass_segment(Cursor *cursor)
{
	cursor->ahead = read_after(&cursor->rest, cursor->of_integers, cursor->ahead.first.ordinal);
}

static void
unpack_next_segment(KeySource *source)
{
	Cursor *cursor = (Cursor *) source;
	KeyBlock *block = &source->block;

	if (cursor->ahead.key_count == 0)
		return;
	segment_unpack(&cursor->ahead, cursor->of_integers, block);
	pass_segment(cursor);
	if (cursor->ahead.key_count > 0 &&
		key_compare(block_key(block, block->count - 1, cursor->of_integers), cursor->ahead.first,
					cursor->of_integers) >= 0)
		reader_reject(&cursor->rest, "Its packed keys are out of order.");
}

static void
empty_block(Cursor *cursor)
{
	cursor->source.next = cursor->source.block.count = cursor->source.block.strings.length = 0;
}

static void
go_to_start(Cursor *cursor)
{
	cursor->rest = reader_of(written_bytes(&cursor->run->bytes), "sketch");
	cursor->ahead = read_after(&cursor->rest, cursor->of_integers, SIGN_BIT);
	empty_block(cursor);
}

void
cursor_open(Cursor *cursor, const Run *run)
{
	*cursor =
		(Cursor){.source = {.block = block_create(run->key_count), .fill = unpack_next_segment},
				 .run = run,
				 .of_integers = run->of_integers};
	go_to_start(cursor);
}

void
cursor_close(Cursor *cursor)
{
	block_free(&cursor->source.block);
}

/* Unpacks the last segment that does not start after the key, if that lies ahead. */
static void
skip_segments_before(Cursor *cursor, Key key)
{
	Reader rest = cursor->rest;
	Segment found = {0};

	for (; cursor->ahead.key_count > 0 &&
		   key_compare(cursor->ahead.first, key, cursor->of_integers) <= 0;
		 pass_segment(cursor))
	{
		found = cursor->ahead;
		rest = cursor->rest;
	}
	if (found.key_count == 0)
		return;
	cursor->ahead = found;
	cursor->rest = rest;
	source_advance(&cursor->source);
}

bool
cursor_seek(Cursor *cursor, Key key)
{
	const KeyBlock *block = &cursor->source.block;
	bool of_integers = cursor->of_integers;

	if (block->count == 0 || key_compare(key, block_key(block, 0, of_integers), of_integers) < 0)
		go_to_start(cursor);
	skip_segments_before(cursor, key);

	size_t low = 0, high = block->count;

	while (low < high)
		if (key_compare(block_key(block, (low + high) / 2, of_integers), key, of_integers) < 0)
			low = (low + high) / 2 + 1;
		else
			high = (low + high) / 2;
	cursor->source.next = low;
	return low < block->count || cursor->ahead.key_count > 0;
}

int64_t
cursor_count(Cursor *cursor, Key key)
{
	const KeySource *source = &cursor->source;

	cursor_seek(cursor, key);
	return source->next < source->block.count &&
				   key_compare(block_key(&source->block, source->next, cursor->of_integers), key,
							   cursor->of_integers) == 0
			   ? source->block.counts[source->next]
			   : 0;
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
	if (cursor->ahead.key_count == 0)
		return NULL;
	segment_unpack_counts(&cursor->ahead, &cursor->source.block);
	pass_segment(cursor);
	return &cursor->source.block;
}

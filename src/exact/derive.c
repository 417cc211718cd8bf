#include "exact/derive.h"

#include "exact/intersection.h"

static RunWriter
writer_like(const Run *run)
{
	return run_writer_start(run->coding, run->key_count, pool_current());
}

Run
run_keeping(const Run *run, const Run *keys)
{
	RunWriter writer = writer_like(run);
	Intersection shared;
	Key key;
	int64_t count, ignored;

	for (intersection_open(&shared, run, keys); intersection_next(&shared, &key, &count, &ignored);)
		run_writer_add(&writer, key, count);
	intersection_close(&shared);
	return run_writer_finish(&writer);
}

/* The two walk in step, but `keys` seeks wherever its block runs out. */
Run
run_without(const Run *run, const Run *keys)
{
	RunWriter writer = writer_like(run);
	PairCursor pair;
	KeySource *ours = &pair.a.source, *theirs = &pair.b.source;
	bool has_more = true;
	Key key;
	int64_t count;

	for (pair_open(&pair, run, keys); cursor_next(&pair.a, &key, &count);)
	{
		int order = 1;

		while (has_more)
			if (theirs->next == theirs->block.count)
				has_more = cursor_seek(&pair.b, key) && cursor_has_key(&pair.b);
			else if ((order = compare_block_keys(&theirs->block, theirs->next, &ours->block,
												 ours->next - 1, run->of_ordinals)) < 0)
				theirs->next++;
			else
				break;
		if (order != 0)
			run_writer_add(&writer, key, count);
	}
	pair_close(&pair);
	return run_writer_finish(&writer);
}

void
cursor_open_within(Cursor *cursor, const Run *run, KeyRange range)
{
	cursor_open(cursor, run);
	if (range.low != NULL)
		cursor_seek(cursor, *range.low);
}

static bool
is_past(Key key, KeyRange range, bool of_ordinals)
{
	if (range.high_is_prefix)
		key.string.length = LESSER(key.string.length, range.high->string.length);
	return range.high != NULL && key_compare(key, *range.high, of_ordinals) > 0;
}

Slice
cursor_next_within(Cursor *cursor, KeyRange range)
{
	KeySource *source = &cursor->source;

	if (!cursor_has_key(cursor))
		return (Slice){0};

	size_t first = source->next;

	for (size_t left = source->block.count - first; left > 0; left /= 2)
		if (!is_past(block_key(&source->block, source->next + left / 2, cursor->of_ordinals), range,
					 cursor->of_ordinals))
			source->next += left - left / 2;
	return (Slice){&source->block, first, source->next - first};
}

Run
run_within(const Run *run, KeyRange range)
{
	RunWriter writer = writer_like(run);
	Cursor cursor;

	cursor_open_within(&cursor, run, range);
	for (Slice slice; (slice = cursor_next_within(&cursor, range)).count > 0;)
		for (size_t i = slice.first; i < slice.first + slice.count; i++)
			run_writer_add(&writer, block_key(slice.block, i, run->of_ordinals),
						   slice.block->counts[i]);
	cursor_close(&cursor);
	return run_writer_finish(&writer);
}

Run
run_multiplied(const Run *run, int64_t factor)
{
	Writer bytes = writer_in(pool_current());
	uint64_t before = SIGN_BIT;
	Cursor cursor;

	run_bytes(run);
	cursor_open(&cursor, run);
	for (const Segment *segment; (segment = cursor_peek_segment(&cursor)) != NULL;
		 cursor_skip_segment(&cursor))
	{
		check_interrupts();
		segment_write_multiplied(&bytes, segment, run->of_ordinals, before, factor);
		before = segment->first.ordinal;
	}

	Run product = run_of_bytes(written_bytes(&bytes), run->coding, pool_current());

	product.memory = bytes.data;
	product.is_of_format_2 = run->is_of_format_2;
	return product;
}

Run
run_divided(const Run *run, int64_t divisor)
{
	RunWriter writer = writer_like(run);
	Cursor cursor;
	Key key;
	int64_t count;

	for (cursor_open(&cursor, run); cursor_next(&cursor, &key, &count);)
		if (count >= divisor)
			run_writer_add(&writer, key, count / divisor);
	cursor_close(&cursor);
	return run_writer_finish(&writer);
}

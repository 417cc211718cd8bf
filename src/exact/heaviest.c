/*
 * The heaviest keys of a run. A first pass reads the counts alone and finds the bar. A second
 * unpacks the keys of only those segments that reach it.
 */
#include "exact/counts.h"

#include "exact/cursor.h"
#include "util/select.h"
#include "util/vector.h"

#define SPARE_COUNTS 256

/* Counts gather in a buffer, and each time that it fills, the lighter ones go and raise the bar. */
typedef struct Selection
{
	size_t wanted;
	uint64_t *counts; /* those above the bar */
	size_t held;
	size_t room;
	uint64_t bar;
} Selection;

static void
raise_bar(Selection *selection)
{
	size_t held = selection->held;

	if (held <= selection->wanted)
		return;
	selection->bar = select_rank(selection->counts, held, held - selection->wanted - 1);
	selection->held = 0;
	for (size_t i = 0; i < held; i++)
		if (selection->counts[i] > selection->bar)
			selection->counts[selection->held++] = selection->counts[i];
}

static VECTORIZED int64_t
largest_of(const int64_t *counts, size_t count)
{
	int64_t largest = 0;

	for (size_t i = 0; i < count; i++)
		largest = GREATER(largest, counts[i]);
	return largest;
}

/* Notes in `peaks` the largest count of each segment. */
static void
select_counts(Selection *selection, const Run *run, Writer *peaks)
{
	Cursor cursor;

	selection->room = LESSER(2 * selection->wanted + SPARE_COUNTS, run->key_count + 1);
	selection->counts = RAW_ARRAY(uint64_t, selection->room);
	cursor_open(&cursor, run);
	for (const KeyBlock *block; (block = cursor_next_counts(&cursor)) != NULL;)
	{
		uint64_t peak = (uint64_t) largest_of(block->counts, block->count);

		write_u64(peaks, peak);
		for (size_t i = 0; i < block->count && peak > selection->bar; i++)
		{
			selection->counts[selection->held] = (uint64_t) block->counts[i];
			selection->held += (uint64_t) block->counts[i] > selection->bar;
			if (selection->held == selection->room)
				raise_bar(selection);
		}
	}
	cursor_close(&cursor);
	raise_bar(selection);
	pool_free(selection->counts);
}

HeavyKey *
exact_heaviest(const ExactCounts *exact, size_t wanted, size_t *count, int64_t *next)
{
	const Run *run = &exact->run;
	Selection selection = {.wanted = wanted = LESSER(wanted, run->key_count)};
	Writer peaks = {0},
		   all = {0}; /* the keys' bytes follow the array, so that one call frees both */
	KeyRoom room = {0};
	Cursor cursor;

	if (wanted < run->key_count)
		select_counts(&selection, run, &peaks);

	size_t ties = wanted - selection.held;

	*next = (int64_t) selection.bar;
	*count = 0;
	write_space(&all, wanted * sizeof(HeavyKey));
	cursor_open(&cursor, run);
	for (size_t segment = 0; *count < wanted && cursor_peek_segment(&cursor) != NULL; segment++)
	{
		if (peaks.data != NULL && load_u64(peaks.data + 8 * segment) < selection.bar + (ties == 0))
		{
			cursor_skip_segment(&cursor);
			continue;
		}

		const KeyBlock *block = cursor_next_block(&cursor);

		for (size_t i = 0; i < block->count; i++)
		{
			int64_t weight = block->counts[i];

			if (LIKELY(weight < *next) || (weight == *next && ties == 0))
				continue;
			ties -= weight == *next;

			Bytes key_bytes =
				key_to_bytes(exact->key_type, block_key(block, i, run->of_ordinals), &room);

			write_bytes(&all, key_bytes.data, key_bytes.length);
			((HeavyKey *) all.data)[(*count)++] =
				(HeavyKey){fingerprint_key(key_bytes, exact->seed),
						   {NULL, key_bytes.length},
						   weight,
						   weight,
						   weight};
		}
	}
	cursor_close(&cursor);
	key_room_free(&room);
	pool_free(peaks.data);
	INVARIANT(*count == wanted);

	HeavyKey *keys = (HeavyKey *) all.data;
	const uint8_t *place = all.data + wanted * sizeof(HeavyKey);

	for (size_t i = 0; i < wanted; place += keys[i++].key_bytes.length)
		keys[i].key_bytes.data = place;
	return keys;
}

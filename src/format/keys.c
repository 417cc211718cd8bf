#include "format/keys.h"

#include "exact/tables/accumulator.h"
#include "exact/cursor.h"
#include "util/checksum.h"

#define SORTING_TABLE_BYTES ((size_t) 16 << 20)

/* Keys that an earlier format stored as their own bytes, in another order. */
typedef struct Sorting
{
	const char *key_type;
	Accumulator *keys;
	KeyRoom room;
	size_t count;
} Sorting;

static Sorting
sorting_start(const char *key_type)
{
	return (Sorting){
		.key_type = key_type,
		.keys = accumulator_create(key_coding(key_type), 0, SORTING_TABLE_BYTES, pool_current())};
}

static void
sorting_add(Sorting *sorting, Bytes key_bytes, int64_t count)
{
	key_validate(sorting->key_type, key_bytes);
	accumulator_add_key(sorting->keys, key_from_bytes(sorting->key_type, key_bytes, &sorting->room),
						count);
	accumulator_make_room(sorting->keys);
	sorting->count++;
}

static Run
sorting_finish(Sorting *sorting, const Reader *reader)
{
	Run run = run_copy(accumulator_pack(sorting->keys), pool_current());

	accumulator_free(sorting->keys);
	key_room_free(&sorting->room);
	if (run.key_count != sorting->count)
		reader_reject(reader, "It lists a key twice.");
	return run;
}

static Run
read_format1_keys(Reader *reader, const Summary *summary)
{
	Sorting sorting = sorting_start(summary->key_type);
	int64_t unclaimed = summary->total;

	for (int64_t left = read_bounded(reader, "number of listed keys", 0,
									 unclaimed > 0 ? summary->shape.topk : 0);
		 left > 0; left--)
	{
		Bytes key_bytes = read_string(reader);
		int64_t count = read_bounded(reader, "count of a listed key", 1, unclaimed);

		sorting_add(&sorting, key_bytes, count);
		unclaimed -= count;
	}
	return sorting_finish(&sorting, reader);
}

static Run
read_format2_keys(Reader *reader, const char *key_type)
{
	KeyCoding coding = key_coding(key_type);
	bool has_own_order = coding != KEYS_ARE_FLOATS && !needs_sort_key(key_type);
	Run run = run_of_bytes(read_string(reader), has_own_order ? coding : KEYS_ARE_STRINGS,
						   pool_current());

	run.is_of_format_2 = true;
	if (has_own_order)
		return run;

	Sorting sorting = sorting_start(key_type);
	Cursor cursor;
	Key key;
	int64_t count;

	for (cursor_open(&cursor, &run); cursor_next(&cursor, &key, &count);)
		sorting_add(&sorting, key.string, count);
	cursor_close(&cursor);
	run_free(&run);
	return sorting_finish(&sorting, reader);
}

Run
read_keys(Reader *head, const Summary *summary, Bytes body, LazyBytes *lazy)
{
	KeyCoding coding = key_coding(summary->key_type);

	if (summary->version < 3)
		return summary->version == 1 ? read_format1_keys(head, summary)
									 : read_format2_keys(head, summary->key_type);
	if (lazy == NULL)
		return run_of_bytes(read_bytes(head, reader_remaining(head)), coding, pool_current());
	if (reader_remaining(head) > 0)
		return run_of_index(head, body, lazy, coding, pool_current());
	lazy->load(lazy, 0, body.length);

	Run run = run_of_bytes(body, coding, pool_current());

	run.lazy = lazy;
	return run;
}

Run
repack_run(const Run *run)
{
	Cursor cursor;

	cursor_open(&cursor, run);

	Run repacked = merge_sources((KeySource *[]){&cursor.source}, 1, run->coding, run->key_count,
								 pool_current());

	cursor_close(&cursor);
	return repacked;
}

/* A key must be of its type, and the only way to write its own bytes. Returns their checksum. */
static uint64_t
check_each_key(const ExactCounts *exact)
{
	const char *key_type = exact->key_type;
	bool has_parts = *key_type == KEY_ROW || *key_type == KEY_ARRAY;
	bool is_converted = exact->run.of_ordinals || needs_sort_key(key_type);
	KeyRoom room = {0}, again = {0};
	Checksum checksum = 0;
	Cursor cursor;
	Key key;
	int64_t count;

	for (cursor_open(&cursor, &exact->run); cursor_next(&cursor, &key, &count);)
	{
		Bytes key_bytes = key_to_bytes(key_type, key, &room);

		if (has_parts || !is_converted)
			key_validate(key_type, key_bytes);
		if (is_converted &&
			key_compare(key_from_bytes(key_type, key_bytes, &again), key, cursor.of_ordinals) != 0)
			reader_reject(&cursor.rest, "A key does not match its type.");
		checksum += checksum_term(fingerprint_key(key_bytes, exact->seed).check, count);
	}
	cursor_close(&cursor);
	key_room_free(&room);
	key_room_free(&again);
	return checksum_reduce(checksum);
}

void
format_check_keys(ExactCounts *exact)
{
	char family = key_code_family(*exact->key_type);
	bool takes_any_key =
		family == KEY_TEXT || family == KEY_BYTEA || (exact->run.of_ordinals && family != KEY_DATE);
	ExactCounts unknown = {.run = exact->run, .key_type = exact->key_type, .seed = exact->seed};

	run_check_index(&exact->run);

	uint64_t checksum = takes_any_key ? exact_checksum(&unknown) : check_each_key(exact);

	if (exact->knows_checksum && exact->checksum != checksum)
		reader_reject(&(Reader){.subject = "sketch"}, "Its checksum does not match its keys.");
	exact->knows_checksum = true;
	exact->checksum = checksum;
}

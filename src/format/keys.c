#include "format/keys.h"

#include "exact/accumulator.h"
#include "exact/cursor.h"

void
write_keys(Writer *writer, const ExactCounts *exact)
{
	write_string(writer, written_bytes(&exact->run.bytes));
}

/* Format 1 had a plain list. */
static Run
read_listed_keys(Reader *reader, const Shape *shape, const char *key_type, int64_t total)
{
	int64_t count = read_bounded(reader, "number of listed keys", 0, total > 0 ? shape->topk : 0);
	Accumulator *keys =
		accumulator_create(is_kept_as_number(key_type), 0, SIZE_MAX / 2, pool_current());
	KeyRoom room = {0};

	for (int64_t i = 0; i < count; i++)
	{
		Bytes key_bytes = read_string(reader);
		int64_t weight = read_bounded(reader, "count of a listed key", 1, total);

		key_validate(key_type, key_bytes);
		accumulator_add_key(keys, key_from_bytes(key_type, key_bytes, &room), weight);
		total -= weight;
	}

	const Run *packed = accumulator_pack(keys);
	Run run = run_from_bytes(written_bytes(&packed->bytes), packed->of_integers, pool_current());

	accumulator_free(keys);
	if (run.key_count != (size_t) count)
		reader_reject(reader, "It lists a key twice.");
	return run;
}

Sketch *
read_keys(Reader *reader, int version, const Shape *shape, const char *key_type, int64_t total)
{
	Run run = version == 1 ? read_listed_keys(reader, shape, key_type, total)
						   : run_from_bytes(read_string(reader), is_kept_as_number(key_type),
											pool_current());

	if (run.total != total)
		reader_reject(reader, "Its keys do not add up to its total.");
	return sketch_of_run(shape, key_type, run, pool_current());
}

static void
check_key_type(const Reader *reader, const ExactCounts *exact)
{
	char family = key_code_family(*exact->key_type);
	Cursor cursor;
	Key key;
	int64_t count;

	if (family == KEY_TEXT || family == KEY_BYTEA || (exact->run.of_integers && family != KEY_DATE))
		return;
	for (cursor_open(&cursor, &exact->run); cursor_next(&cursor, &key, &count);)
		if (family != KEY_DATE)
			key_validate(exact->key_type, key.string);
		else if (integer_of(key.ordinal) != (int32_t) integer_of(key.ordinal))
			reader_reject(reader, "A key is out of range for a date.");
	cursor_close(&cursor);
}

void
check_keys(const Reader *reader, ExactCounts *exact, uint64_t checksum)
{
	check_key_type(reader, exact);
	exact->knows_checksum = false;
	if (exact_checksum(exact) != checksum)
		reader_reject(reader, "Its checksum does not match its keys.");
}

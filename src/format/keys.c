/* The exact form: the sketch's run as it is. */
#include "format/sections.h"

void
write_keys(Writer *writer, const Sketch *sketch)
{
	write_string(writer, written_bytes(&exact_run(sketch)->bytes));
}

void
read_keys(Reader *reader, Sketch *sketch)
{
	Run run =
		run_from_bytes(read_string(reader), is_kept_as_number(sketch->key_type), sketch->pool);

	if (run.total != sketch->total)
		reader_reject(reader, "Its keys do not add up to its total.");
	if (run.key_count > 0)
		histogram_adopt(exact_histogram(sketch), run);
	else
		pool_free(run.bytes.data);
}

void
read_unpacked_keys(Reader *reader, Sketch *sketch)
{
	int64_t unclaimed = sketch->total;
	int64_t count = read_bounded(reader, "number of listed keys", 0,
								 sketch->total > 0 ? sketch->shape.topk : 0);

	for (int64_t i = 0; i < count; i++)
	{
		Bytes name = read_string(reader);
		int64_t weight = read_bounded(reader, "count of a listed key", 1, unclaimed);

		key_validate(sketch->key_type, name);
		exact_add(sketch, fingerprint_key(name, sketch->shape.seed), name, weight);
		unclaimed -= weight;
	}
	if (unclaimed != 0)
		reader_reject(reader, "Its keys do not add up to its total.");
	if (exact_run(sketch)->key_count != (size_t) count)
		reader_reject(reader, "It lists a key twice.");
}

/* A run is sound once it has been unpacked, as the checksum does. What is left is the keys' type.
 */
void
check_keys(const Reader *reader, const Sketch *sketch)
{
	char family = key_code_family(*sketch->key_type);
	bool is_date = family == KEY_DATE;

	if (family == KEY_TEXT || family == KEY_BYTEA ||
		(is_kept_as_number(sketch->key_type) && !is_date))
		return;
	FOR_EACH_BLOCK (block, exact_run(sketch))
		for (size_t i = 0; i < block->count; i++)
			if (!is_date)
				key_validate(sketch->key_type, block_name(block, i));
			else if (integer_of(block->keys[i]) != (int32_t) integer_of(block->keys[i]))
				reader_reject(reader, "A key is out of range for a date.");
}

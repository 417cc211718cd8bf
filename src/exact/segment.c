#include "exact/segment.h"

static bool
write_keys(Writer *body, Slice slice, KeyCoding coding)
{
	if (coding == KEYS_ARE_INTEGERS)
		write_gaps(body, slice.block->keys + slice.first, slice.count);
	else if (coding == KEYS_ARE_FLOATS)
		write_floats(body, slice);
	else if (coding == KEYS_ARE_STRINGS || !write_scaled_strings(body, slice, coding))
		return write_front_coded(body, slice);
	return false;
}

static void
write_head(Writer *writer, const Segment *segment, bool of_ordinals, uint64_t before)
{
	write_varint(writer, segment->key_count);
	write_varint(writer, (uint64_t) segment->total);
	if (of_ordinals)
		write_varint(writer, zigzag(segment->first.ordinal - before));
	else
		write_string(writer, segment->first.string);
}

bool
segment_write(Writer *writer, Slice slice, KeyCoding coding, uint64_t before)
{
	const int64_t *counts = slice.block->counts + slice.first;
	int64_t total = 0;

	for (size_t i = 0; i < slice.count; i++)
		total += counts[i];
	write_head(
		writer,
		&(Segment){.key_count = slice.count,
				   .total = total,
				   .first = block_key(slice.block, slice.first, coding_has_ordinals(coding))},
		coding_has_ordinals(coding), before);
	if (slice.count == 1)
		return false;

	int64_t *copy = memcpy(RAW_ARRAY(int64_t, slice.count), counts, slice.count * sizeof(int64_t));
	Writer body = {0};

	write_column(&body, copy, slice.count);
	pool_free(copy);

	bool wants_more_keys = write_keys(&body, slice, coding);

	write_string(writer, written_bytes(&body));
	pool_free(body.data);
	return wants_more_keys;
}

/* The column of counts starts with its least value and its step, and nothing else has their unit.
 */
void
segment_write_multiplied(Writer *writer, const Segment *segment, bool of_ordinals, uint64_t before,
						 int64_t factor)
{
	Segment product = *segment;
	Reader rest = reader_of(segment->body, "sketch");
	Writer start = {0};

	product.total *= factor;
	write_head(writer, &product, of_ordinals, before);
	if (segment->key_count == 1)
		return;
	for (int i = 0; i < 2; i++)
		write_varint(&start,
					 (uint64_t) (read_bounded(&rest, "packed count", 0, segment->total) * factor));
	write_varint(writer, start.length + reader_remaining(&rest));
	write_bytes(writer, start.data, start.length);
	write_bytes(writer, rest.next, reader_remaining(&rest));
	pool_free(start.data);
}

Segment
segment_read(Reader *reader, bool of_ordinals, uint64_t before)
{
	Segment segment = {
		.key_count = (size_t) read_bounded(reader, "number of keys in a segment", 1, BLOCK_KEYS)};

	segment.total =
		read_bounded(reader, "total of a segment", (int64_t) segment.key_count, INT64_MAX);
	if (of_ordinals)
		segment.first.ordinal = before + unzigzag(read_varint(reader));
	else
		segment.first.string = read_string(reader);
	if (segment.first.string.length > LONGEST_BLOCK_STRING)
		reader_reject(reader, "A packed key has an impossible length.");
	segment.body = segment.key_count > 1 ? read_string(reader) : read_bytes(reader, 0);
	return segment;
}

static void
make_room(KeyBlock *block, size_t keys)
{
	Writer strings = block->strings;

	if (keys <= block->capacity)
		return;
	pool_free(block->counts);
	*block = block_create(block->capacity > 0 ? 2 * keys : keys);
	block->strings = strings;
}

/* Returns the rest of the segment. */
static Reader
unpack_counts(const Segment *segment, KeyBlock *block)
{
	Reader body = reader_of(segment->body, "sketch");

	block->counts[0] = segment->total;
	block->count = segment->key_count;
	if (block->count > 1 &&
		read_column(&body, block->counts, block->count, 1, segment->total) != segment->total)
		reader_reject(&body, "Its keys do not add up to its total.");
	return body;
}

void
segment_unpack_counts(const Segment *segment, KeyBlock *block)
{
	make_room(block, segment->key_count);
	unpack_counts(segment, block);
}

static void
read_keys(Reader *body, KeyBlock *block, KeyCoding coding)
{
	if (coding == KEYS_ARE_INTEGERS)
		read_gaps(body, block->keys, block->count, 1);
	else if (coding == KEYS_ARE_FLOATS)
		read_floats(body, block);
	else
	{
		int way =
			(int) read_bounded(body, "way of packing keys", 0, WAY_SCALED + MOST_STRING_SCALE);

		if (way < WAY_SCALED)
			read_front_coded(body, block, way);
		else
			read_scaled_strings(body, block, coding, way);
	}
}

void
segment_unpack(const Segment *segment, KeyCoding coding, KeyBlock *block)
{
	make_room(block, segment->key_count);
	if (coding_has_ordinals(coding))
		block->keys[0] = segment->first.ordinal;
	else
		block_append_string(block, segment->first.string, 0);

	Reader body = unpack_counts(segment, block);

	if (block->count > 1)
		read_keys(&body, block, coding);
	read_end(&body);
}

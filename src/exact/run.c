#include "exact/run.h"

#include "exact/codecs.h"

#define SUBJECT "sketch"

/* Small distances in either direction become small numbers. */
static uint64_t
zigzag(uint64_t distance)
{
	return distance << 1 ^ -(distance >> 63);
}

static uint64_t
unzigzag(uint64_t code)
{
	return code >> 1 ^ -(code & 1);
}

static void
write_gaps(Writer *writer, KeyBlock *block)
{
	for (size_t i = 0; i + 1 < block->count; i++)
		block->keys[i] = block->keys[i + 1] - block->keys[i];
	write_column(writer, (int64_t *) block->keys, block->count - 1);
}

static void
append_segment(Run *run, KeyBlock *block)
{
	int64_t total = 0;
	Writer body = {0};

	for (size_t i = 0; i < block->count; i++)
		total += block->counts[i];
	write_varint(&run->bytes, block->count);
	write_varint(&run->bytes, (uint64_t) total);
	if (run->of_integers)
	{
		write_varint(&run->bytes, zigzag(block->keys[0] - run->last_start));
		run->last_start = block->keys[0];
	}
	else
		write_string(&run->bytes, block_string(block, 0));
	run->key_count += block->count;
	run->segment_count++;
	run->total += total;
	if (block->count == 1)
		return;
	write_column(&body, block->counts, block->count);
	if (run->of_integers)
		write_gaps(&body, block);
	else
		write_front_coded(&body, block);
	write_string(&run->bytes, written_bytes(&body));
	pool_free(body.data);
}

/* A segment's gaps must add up to less than 2^63, so integers that span more are cut at zero. */
void
run_append(Run *run, KeyBlock *block)
{
	KeyBlock rest = *block;

	if (block->count == 0)
		return;
	if (run->of_integers && block->keys[block->count - 1] - block->keys[0] > INT64_MAX)
	{
		KeyBlock negative = *block;

		for (negative.count = 0; block->keys[negative.count] < SIGN_BIT; negative.count++)
			rest.keys++, rest.counts++, rest.count--;
		append_segment(run, &negative);
	}
	append_segment(run, &rest);
}

Segment
segment_read(Reader *reader, bool of_integers, uint64_t before)
{
	Segment segment = {
		.key_count = (size_t) read_bounded(reader, "number of keys in a segment", 1, BLOCK_KEYS)};

	segment.total =
		read_bounded(reader, "total of a segment", (int64_t) segment.key_count, INT64_MAX);
	if (of_integers)
		segment.first.ordinal = before + unzigzag(read_varint(reader));
	else
		segment.first.string = read_string(reader);
	if (segment.first.string.length > LONGEST_BLOCK_STRING)
		reader_reject(reader, "A packed key has an impossible length.");
	segment.body = segment.key_count > 1 ? read_string(reader) : read_bytes(reader, 0);
	return segment;
}

Run
run_from_bytes(Bytes bytes, bool of_integers, MemoryPool *pool)
{
	Run run = run_create(of_integers, pool);

	for (Reader reader = reader_of(bytes, SUBJECT); reader_remaining(&reader) > 0;)
	{
		Segment segment = segment_read(&reader, of_integers, run.last_start);

		check_interrupts_at(run.segment_count++);
		if (__builtin_add_overflow(run.total, segment.total, &run.total))
			reader_reject(&reader, "Its keys do not add up to its total.");
		run.key_count += segment.key_count;
		run.last_start = segment.first.ordinal;
	}
	write_bytes(&run.bytes, bytes.data, bytes.length);
	return run;
}

static void
read_gaps(Reader *reader, KeyBlock *block)
{
	uint64_t ordinal = block->keys[0], room = UINT64_MAX - ordinal;

	read_column(reader, (int64_t *) block->keys + 1, block->count - 1, 1,
				(int64_t) LESSER(room, (uint64_t) INT64_MAX));
	for (size_t i = 1; i < block->count; i++)
		block->keys[i] = ordinal += block->keys[i];
}

/* Returns the rest of the segment. */
static Reader
unpack_counts(const Segment *segment, KeyBlock *block)
{
	Reader body = reader_of(segment->body, SUBJECT);

	INVARIANT(segment->key_count <= block->capacity);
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
	unpack_counts(segment, block);
}

void
segment_unpack(const Segment *segment, bool of_integers, KeyBlock *block)
{
	if (of_integers)
		block->keys[0] = segment->first.ordinal;
	else
		block_append_string(block, segment->first.string, 0);

	Reader body = unpack_counts(segment, block);

	if (block->count == 1)
		return;
	if (of_integers)
		read_gaps(&body, block);
	else
		read_front_coded(&body, block);
	read_end(&body);
}

RunWriter
run_writer_start(bool of_integers, size_t keys, MemoryPool *pool)
{
	return (RunWriter){run_create(of_integers, pool), block_create(keys)};
}

Run
run_writer_finish(RunWriter *writer)
{
	run_append(&writer->run, &writer->pending);
	block_free(&writer->pending);
	return writer->run;
}

#include "exact/run.h"

#include "exact/column.h"
#include "exact/front_coding.h"

#define SUBJECT "sketch"

/* What can be read of a segment without unpacking it. */
typedef struct Head
{
	size_t key_count;
	int64_t total;
	uint64_t ordinal; /* of the first key */
	Bytes name;
	Bytes body;
} Head;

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
		write_string(&run->bytes, block_name(block, 0));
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

static Head
read_head(Reader *reader, bool of_integers, uint64_t last_start)
{
	Head head = {.key_count =
					 (size_t) read_bounded(reader, "number of keys in a segment", 1, BLOCK_KEYS)};

	head.total = read_bounded(reader, "total of a segment", (int64_t) head.key_count, INT64_MAX);
	if (of_integers)
		head.ordinal = last_start + unzigzag(read_varint(reader));
	else
		head.name = read_string(reader);
	if (head.name.length > LONGEST_BLOCK_NAME)
		reader_reject(reader, "A packed key has an impossible length.");
	head.body = head.key_count > 1 ? read_string(reader) : read_bytes(reader, 0);
	return head;
}

Run
run_from_bytes(Bytes bytes, bool of_integers, MemoryPool *pool)
{
	Run run = run_create(of_integers, pool);

	for (Reader reader = reader_of(bytes, SUBJECT); reader_remaining(&reader) > 0;)
	{
		Head head = read_head(&reader, of_integers, run.last_start);

		check_interrupts_at(run.segment_count++);
		if (__builtin_add_overflow(run.total, head.total, &run.total))
			reader_reject(&reader, "Its keys do not add up to its total.");
		run.key_count += head.key_count;
		run.last_start = head.ordinal;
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
unpack_counts(const Head *head, KeyBlock *block)
{
	Reader body = reader_of(head->body, SUBJECT);

	INVARIANT(head->key_count <= block->capacity);
	block->counts[0] = head->total;
	block->count = head->key_count;
	if (block->count > 1 &&
		read_column(&body, block->counts, block->count, 1, head->total) != head->total)
		reader_reject(&body, "Its keys do not add up to its total.");
	return body;
}

static void
unpack_segment(const Head *head, bool of_integers, KeyBlock *block)
{
	if (of_integers)
		block->keys[0] = head->ordinal;
	else
		block_append_name(block, head->name, 0);

	Reader body = unpack_counts(head, block);

	if (block->count == 1)
		return;
	if (of_integers)
		read_gaps(&body, block);
	else
		read_front_coded(&body, block);
	read_end(&body);
}

int64_t
run_count(const Run *run, uint64_t ordinal, Bytes name)
{
	Reader reader = reader_of(written_bytes(&run->bytes), SUBJECT);
	Head found = {.ordinal = SIGN_BIT};

	while (reader_remaining(&reader) > 0)
	{
		Head head = read_head(&reader, run->of_integers, found.ordinal);

		if (run->of_integers ? head.ordinal > ordinal : bytes_compare(head.name, name) > 0)
			break;
		found = head;
	}
	if (found.key_count == 0)
		return 0;

	KeyBlock block = block_create(found.key_count);
	int64_t count = 0;

	unpack_segment(&found, run->of_integers, &block);
	for (size_t low = 0, high = block.count; low < high && count == 0;)
	{
		size_t middle = (low + high) / 2;
		int order = run->of_integers ? THREE_WAY(block.keys[middle], ordinal)
									 : bytes_compare(block_name(&block, middle), name);

		if (order == 0)
			count = block.counts[middle];
		else if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	block_free(&block);
	return count;
}

static void
fill_from_run(KeySource *source)
{
	RunSource *run = (RunSource *) source;
	KeyBlock *block = &source->block;

	if (reader_remaining(&run->reader) == 0)
		return;

	Head head = read_head(&run->reader, run->of_integers, run->start);

	if (run->skips_keys)
	{
		unpack_counts(&head, block);
		return;
	}
	if (run->has_started &&
		(run->of_integers ? head.ordinal <= run->last
						  : bytes_compare(head.name, written_bytes(&run->last_name)) <= 0))
		reader_reject(&run->reader, "Its packed keys are out of order.");
	unpack_segment(&head, run->of_integers, block);
	run->has_started = true;
	run->start = head.ordinal;
	run->last = block->keys[block->count - 1];
	if (!run->of_integers && reader_remaining(&run->reader) > 0)
	{
		Bytes last = block_name(block, block->count - 1);

		run->last_name.length = 0;
		write_bytes(&run->last_name, last.data, last.length);
	}
}

void
run_source_open(RunSource *source, const Run *run, bool skips_keys)
{
	*source = (RunSource){.source = {.block = block_create(run->key_count), .fill = fill_from_run},
						  .reader = reader_of(written_bytes(&run->bytes), SUBJECT),
						  .of_integers = run->of_integers,
						  .skips_keys = skips_keys,
						  .start = SIGN_BIT};
}

void
run_source_close(RunSource *source)
{
	block_free(&source->source.block);
	pool_free(source->last_name.data);
}

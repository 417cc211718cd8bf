/*
 * Where a run is cut into segments. A short one is quick to unpack for one key, but pays for its
 * head and its tables. So the writer aims at a number of bytes, and learns from each segment how
 * many keys that is. If the first try is far too short, as for consecutive ids, it packs those keys
 * again.
 */
#include "exact/run.h"

#define BYTES_OF_NUMBERS 400
#define BYTES_OF_STRINGS 1600
#define BYTES_OF_REPETITIVE_STRINGS 8000
#define FIRST_KEYS 384
#define LEAST_KEYS_OF_NUMBERS 320
#define LEAST_KEYS_OF_STRINGS 128

RunWriter
run_writer_start(KeyCoding coding, size_t keys, MemoryPool *pool)
{
	return (RunWriter){.coding = coding,
					   .of_ordinals = coding_has_ordinals(coding),
					   .segment_bytes =
						   coding == KEYS_ARE_STRINGS ? BYTES_OF_STRINGS : BYTES_OF_NUMBERS,
					   .segment_keys = FIRST_KEYS,
					   .last_start = SIGN_BIT,
					   .bytes = writer_in(pool),
					   .pending = block_create(keys),
					   .pool = pool};
}

/* One of about equal pieces of the rest of the block. Ordinals that span 2^63 are cut in the
 * middle. */
static Slice
next_slice(const RunWriter *writer, const KeyBlock *block, size_t first)
{
	size_t left = block->count - first,
		   pieces = (left + writer->segment_keys / 2) / writer->segment_keys;
	Slice slice = {block, first, left / GREATER(pieces, 1)};

	if (writer->of_ordinals &&
		block->keys[first + slice.count - 1] - block->keys[first] > INT64_MAX)
		while (block->keys[first + slice.count - 1] >= SIGN_BIT)
			slice.count--;
	return slice;
}

void
run_writer_add_block(RunWriter *writer, const KeyBlock *block)
{
	size_t least =
		writer->coding == KEYS_ARE_STRINGS ? LEAST_KEYS_OF_STRINGS : LEAST_KEYS_OF_NUMBERS;

	for (size_t first = 0; first < block->count;)
	{
		Slice slice = next_slice(writer, block, first);
		size_t start = writer->bytes.length;
		size_t wanted = segment_write(&writer->bytes, slice, writer->coding, writer->last_start)
							? BYTES_OF_REPETITIVE_STRINGS
							: writer->segment_bytes;

		writer->segment_keys =
			CLAMP(wanted * slice.count / (writer->bytes.length - start), least, BLOCK_KEYS);
		if (next_slice(writer, block, first).count >= 2 * slice.count)
		{
			writer->bytes.length = start;
			continue;
		}
		writer->last_start = block->keys[first];
		first += slice.count;
	}
}

Run
run_writer_finish(RunWriter *writer)
{
	Writer *bytes = &writer->bytes;

	run_writer_add_block(writer, &writer->pending);
	block_free(&writer->pending);
	if (bytes->capacity > bytes->length + 1024)
		bytes->data = pool_resize(bytes->data, bytes->length + 1);

	Run run = run_of_bytes(written_bytes(bytes), writer->coding, writer->pool);

	run.memory = bytes->data;
	return run;
}

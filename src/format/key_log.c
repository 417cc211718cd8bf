/*
 * The key log, sorted. Integers are then their differences, and any other key is the length
 * that it shares with the one before, and the rest.
 */
#include "format/counters.h"

static void
write_key(Writer *writer, Bytes key_bytes, Bytes previous)
{
	size_t shared = 0;

	while (shared < LESSER(previous.length, key_bytes.length) &&
		   previous.data[shared] == key_bytes.data[shared])
		shared++;
	write_varint(writer, shared);
	write_string(writer, (Bytes){key_bytes.data + shared, key_bytes.length - shared});
}

void
key_log_write(Writer *writer, const KeyLog *log, const char *key_type)
{
	size_t count;
	Pair *strings = key_log_sorted(log, key_type, &count);

	write_varint(writer, count);
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		if (*key_type == KEY_INTEGER)
			write_varint(writer, strings[i].key - (i > 0 ? strings[i - 1].key : 0));
		else
			write_key(writer, record_bytes(log->strings.data + strings[i].value),
					  i > 0 ? record_bytes(log->strings.data + strings[i - 1].value) : (Bytes){0});
	}
	pool_free(strings);
}

/* Turns the previous name into the next. */
static void
read_key(Reader *reader, const char *key_type, Writer *key_bytes)
{
	if (*key_type == KEY_INTEGER)
	{
		uint64_t previous = key_bytes->length > 0 ? load_u64(key_bytes->data) : SIGN_BIT;

		key_bytes->length = 0;
		write_u64(key_bytes, previous + read_varint(reader));
		return;
	}
	key_bytes->length = (size_t) read_bounded(reader, "shared length of a logged key", 0,
											  (int64_t) key_bytes->length);

	Bytes rest = read_string(reader);

	write_bytes(key_bytes, rest.data, rest.length);
	key_validate(key_type, written_bytes(key_bytes));
}

void
key_log_read(Reader *reader, KeyLog *log, const char *key_type, uint64_t seed)
{
	size_t before = reader_remaining(reader);
	Writer key_bytes = {0};

	log->distinct_count =
		(size_t) read_bounded(reader, "number of logged keys", 0, (int64_t) before);
	for (size_t i = 0; i < log->distinct_count; i++)
	{
		check_interrupts_at(i);
		read_key(reader, key_type, &key_bytes);
		key_log_append(log, fingerprint_key(written_bytes(&key_bytes), seed).hash,
					   written_bytes(&key_bytes));
	}
	log->stored_bytes = before - reader_remaining(reader);
	pool_free(key_bytes.data);
}

/*
 * The key log, sorted. Integers are then their differences, and any other key is the length
 * that it shares with the one before, and the rest.
 */
#include "format/sections.h"

static void
write_name(Writer *writer, Bytes name, Bytes previous)
{
	size_t shared = 0;

	while (shared < LESSER(previous.length, name.length) &&
		   previous.data[shared] == name.data[shared])
		shared++;
	write_varint(writer, shared);
	write_string(writer, (Bytes){name.data + shared, name.length - shared});
}

void
key_log_write(Writer *writer, const KeyLog *log, const char *key_type)
{
	size_t count;
	Pair *names = key_log_sorted(log, key_type, &count);

	write_varint(writer, count);
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		if (*key_type == KEY_INTEGER)
			write_varint(writer, names[i].key - (i > 0 ? names[i - 1].key : 0));
		else
			write_name(writer, record_name(log->names.data + names[i].value),
					   i > 0 ? record_name(log->names.data + names[i - 1].value) : (Bytes){0});
	}
	pool_free(names);
}

/* Turns the previous name into the next. */
static void
read_name(Reader *reader, const char *key_type, Writer *name)
{
	if (*key_type == KEY_INTEGER)
	{
		uint64_t previous = name->length > 0 ? load_u64(name->data) : SIGN_BIT;

		name->length = 0;
		write_u64(name, previous + read_varint(reader));
		return;
	}
	name->length =
		(size_t) read_bounded(reader, "shared length of a logged key", 0, (int64_t) name->length);

	Bytes rest = read_string(reader);

	write_bytes(name, rest.data, rest.length);
	key_validate(key_type, written_bytes(name));
}

void
key_log_read(Reader *reader, KeyLog *log, const char *key_type, uint64_t seed)
{
	size_t before = reader_remaining(reader);
	Writer name = {0};

	log->distinct_count =
		(size_t) read_bounded(reader, "number of logged keys", 0, (int64_t) before);
	for (size_t i = 0; i < log->distinct_count; i++)
	{
		check_interrupts_at(i);
		read_name(reader, key_type, &name);
		key_log_append(log, fingerprint_key(written_bytes(&name), seed).hash, written_bytes(&name));
	}
	log->stored_bytes = before - reader_remaining(reader);
	pool_free(name.data);
}

/*
 * Stored, the log is sorted. Integers are then their differences, and any other key is the length
 * that it shares with the one before, and the rest.
 */
#include "summary/key_log.h"

#include "summary/key_type.h"
#include "util/name_sort.h"
#include "util/options.h"

#define MAX_LOG_BYTES ((size_t) 1000 << 20)
#define SIGN_BIT (UINT64_C(1) << 63)

KeyLog *
key_log_create(uint32_t bloom_size, MemoryPool *pool)
{
	KeyLog *log = pool_alloc(pool, sizeof(KeyLog));

	log->bloom = pool_alloc(pool, bloom_size);
	log->bloom_bits = 8 * bloom_size;
	log->names = writer_in(pool);
	return log;
}

void
key_log_free(KeyLog *log)
{
	pool_free(log->bloom);
	pool_free(log->names.data);
	pool_free(log);
}

static void
append_name(KeyLog *log, Bytes name)
{
	if (log->names.length + name.length > MAX_LOG_BYTES)
		fail(FAULT_LIMIT, "key log is too large",
			 format_text("Its keys take more than %s.", size_to_text(MAX_LOG_BYTES)),
			 "Use track_keys=off or shorter keys.");

	uint8_t *space = write_space(&log->names, 4 + name.length);

	store_u32(space, (uint32_t) name.length);
	if (name.length > 0)
		memcpy(space + 4, name.data, name.length);
	log->count++;
}

void
key_log_append(KeyLog *log, uint64_t address, Bytes name)
{
	append_name(log, name);
#pragma GCC unroll 7
	for (int number = 0; number < BLOOM_HASHES; number++)
	{
		uint32_t bit = bloom_bit(log, address, number);

		log->bloom[bit / 8] |= (uint8_t) (1U << bit % 8);
	}
}

Bytes
key_log_next(Reader *names)
{
	Bytes name = record_name(names->next);

	names->next += 4 + name.length;
	return name;
}

static void
drop_repeats(KeyLog *log, const char *key_type)
{
	Writer before = {0};

	write_bytes(&before, log->names.data, log->names.length);
	log->distinct_count = log->count;

	SortedName *names =
		sort_distinct_names(before.data, &log->distinct_count, *key_type == KEY_INTEGER);

	log->names.length = log->count = 0;
	for (size_t i = 0; i < log->distinct_count; i++)
		append_name(log, record_name(names[i].record));
	pool_free(names);
	pool_free(before.data);
}

void
key_log_merge(KeyLog *target, const KeyLog *source, const char *key_type)
{
	write_bytes(&target->names, source->names.data, source->names.length);
	target->count += source->count;
	for (uint32_t i = 0; i < target->bloom_bits / 8; i++)
		target->bloom[i] |= source->bloom[i];
	if (target->count > 2 * GREATER(target->distinct_count, source->count) ||
		target->names.length > MAX_LOG_BYTES)
		drop_repeats(target, key_type);
}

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
key_log_write(Writer *writer, KeyLog *log, const char *key_type)
{
	size_t count = log->count;
	SortedName *names = sort_distinct_names(log->names.data, &count, *key_type == KEY_INTEGER);

	write_varint(writer, count);
	for (size_t i = 0; i < count; i++)
	{
		check_interrupts_at(i);
		if (*key_type == KEY_INTEGER)
			write_varint(writer, names[i].digits - (i > 0 ? names[i - 1].digits : 0));
		else
			write_name(writer, record_name(names[i].record),
					   i > 0 ? record_name(names[i - 1].record) : (Bytes){0});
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
		key_log_append(log, hash_key(written_bytes(&name), seed).address, written_bytes(&name));
	}
	log->stored_bytes = before - reader_remaining(reader);
	pool_free(name.data);
}

#include "summary/parts/key_log.h"

#include "summary/shape/key_type.h"
#include "util/options.h"
#include "util/sort.h"

#define MAX_LOG_BYTES ((size_t) 1000 << 20)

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
key_log_append(KeyLog *log, uint64_t hash, Bytes name)
{
	append_name(log, name);
#pragma GCC unroll 7
	for (int number = 0; number < BLOOM_HASHES; number++)
	{
		uint32_t bit = bloom_bit(log, hash, number);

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

Pair *
key_log_sorted(const KeyLog *log, const char *key_type, size_t *count)
{
	Pair *pairs = NEW_ARRAY(Pair, log->count);
	const uint8_t *records = log->names.data;
	bool as_integers = *key_type == KEY_INTEGER;

	for (size_t i = 0, place = 0; i < log->count; i++, place += 4 + load_u32(records + place))
		pairs[i] =
			(Pair){as_integers ? load_u64(records + place + 4) ^ SIGN_BIT : 0, (int64_t) place};
	if (as_integers)
		sort_pairs(pairs, log->count);
	else
		sort_names(pairs, log->count, records);
	*count = 0;
	for (size_t i = 0; i < log->count; i++)
		if (i == 0 ||
			(as_integers ? pairs[i].key != pairs[*count - 1].key
						 : bytes_compare(record_name(records + pairs[i].value),
										 record_name(records + pairs[*count - 1].value)) != 0))
			pairs[(*count)++] = pairs[i];
	return pairs;
}

static void
drop_repeats(KeyLog *log, const char *key_type)
{
	Pair *sorted = key_log_sorted(log, key_type, &log->distinct_count);
	Writer before = {0};

	write_bytes(&before, log->names.data, log->names.length);
	log->names.length = log->count = 0;
	for (size_t i = 0; i < log->distinct_count; i++)
		append_name(log, record_name(before.data + sorted[i].value));
	pool_free(sorted);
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

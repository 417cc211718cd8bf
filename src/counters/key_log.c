#include "counters/key_log.h"

#include "shape/key_type.h"
#include "util/options.h"
#include "util/sort.h"

#define MAX_LOG_BYTES ((size_t) 1000 << 20)

KeyLog *
key_log_create(uint32_t bloom_size, MemoryPool *pool)
{
	KeyLog *log = pool_alloc(pool, sizeof(KeyLog));

	log->bloom = pool_alloc_sparse(pool, bloom_size);
	log->bloom_bits = 8 * bloom_size;
	log->strings = writer_in(pool);
	return log;
}

void
key_log_free(KeyLog *log)
{
	pool_free(log->bloom);
	pool_free(log->strings.data);
	pool_free(log);
}

static void
append_key(KeyLog *log, Bytes key_bytes)
{
	if (log->strings.length + key_bytes.length > MAX_LOG_BYTES)
		fail(FAULT_LIMIT, "key log is too large",
			 format_text("Its keys take more than %s.", size_to_text(MAX_LOG_BYTES)),
			 "Use track_keys=off or shorter keys.");

	uint8_t *space = write_space(&log->strings, 4 + key_bytes.length);

	store_u32(space, (uint32_t) key_bytes.length);
	if (key_bytes.length > 0)
		memcpy(space + 4, key_bytes.data, key_bytes.length);
	log->count++;
}

void
key_log_append(KeyLog *log, uint64_t hash, Bytes key_bytes)
{
	append_key(log, key_bytes);
#pragma GCC unroll 7
	for (int number = 0; number < BLOOM_HASHES; number++)
	{
		uint32_t bit = bloom_bit(log, hash, number);

		log->bloom[bit / 8] |= (uint8_t) (1U << bit % 8);
	}
}

Bytes
key_log_next(Reader *strings)
{
	Bytes key_bytes = record_bytes(strings->next);

	strings->next += 4 + key_bytes.length;
	return key_bytes;
}

Pair *
key_log_sorted(const KeyLog *log, const char *key_type, size_t *count)
{
	Pair *pairs = NEW_ARRAY(Pair, log->count);
	const uint8_t *records = log->strings.data;
	bool as_integers = *key_type == KEY_INTEGER;

	for (size_t i = 0, place = 0; i < log->count; i++, place += 4 + load_u32(records + place))
		pairs[i] =
			(Pair){as_integers ? load_u64(records + place + 4) ^ SIGN_BIT : 0, (int64_t) place};
	if (as_integers)
		sort_pairs(pairs, log->count);
	else
		sort_strings(pairs, log->count, records);
	*count = 0;
	for (size_t i = 0; i < log->count; i++)
		if (i == 0 ||
			(as_integers ? pairs[i].key != pairs[*count - 1].key
						 : bytes_compare(record_bytes(records + pairs[i].value),
										 record_bytes(records + pairs[*count - 1].value)) != 0))
			pairs[(*count)++] = pairs[i];
	return pairs;
}

static void
drop_repeats(KeyLog *log, const char *key_type)
{
	Pair *sorted = key_log_sorted(log, key_type, &log->distinct_count);
	Writer before = {0};

	write_bytes(&before, log->strings.data, log->strings.length);
	log->strings.length = log->count = 0;
	for (size_t i = 0; i < log->distinct_count; i++)
		append_key(log, record_bytes(before.data + sorted[i].value));
	pool_free(sorted);
	pool_free(before.data);
}

void
key_log_merge(KeyLog *target, const KeyLog *source, const char *key_type)
{
	write_bytes(&target->strings, source->strings.data, source->strings.length);
	target->count += source->count;
	for (uint32_t i = 0; i < target->bloom_bits / 8; i++)
		if (source->bloom[i] != 0) /* so that empty pages stay untouched */
			target->bloom[i] |= source->bloom[i];
	if (target->count > 2 * GREATER(target->distinct_count, source->count) ||
		target->strings.length > MAX_LOG_BYTES)
		drop_repeats(target, key_type);
}

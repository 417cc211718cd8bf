/* Runs: keys of every coding come back and are found, also from a value that is read in slices. */
#include <math.h>

#include "check.h"
#include "exact/cursor.h"
#include "fixture.h"

#define ROUNDS_PER_TYPE 12

typedef struct Keys
{
	const char *type;
	size_t count;
	Bytes *bytes; /* distinct, and ascending */
	int64_t *counts;
} Keys;

static const char *const key_types[] = {"i", "f", "x", "t", "n", "y", "(xy)"};

static double
any_double(Random *random, uint64_t style)
{
	static const double edges[] = {0, NAN, INFINITY, -INFINITY, 5e-324, 1.7e308, -1e22, 0x1p63};
	double whole = (double) random_below(random, 3000000) - 1000000;

	if (random_below(random, style % 4 == 0 ? 20 : 5000) == 0)
		return PICK(random, edges);
	switch (style % 3)
	{
		case 0:
			return whole / pow(10, (double) (style % 7));
		case 1:
			return whole / 7;
		default:
			return whole * pow(10, (double) random_below(random, 40) - 20);
	}
}

/* As the server spells it, with no zeros at either end. */
static const char *
any_decimal(Random *random, uint64_t style)
{
	static const char *const edges[] = {
		"0", "NaN", "Infinity", "-Infinity", "9223372036854775808", "-0.0001"};
	int places = style % 3 == 2 ? (int) random_below(random, 40) - 20 : (int) (style % 7);
	char *digits = format_text("%0*d%.*d", GREATER(places, 0) + 1,
							   1 + (int) random_below(random, 3000000), GREATER(-places, 0), 0);
	int length = (int) strlen(digits), whole = length - GREATER(places, 0);

	if (random_below(random, style % 4 == 0 ? 20 : 5000) == 0)
		return PICK(random, edges);
	while (length > whole && digits[length - 1] == '0')
		digits[--length] = '\0';
	return format_text("%s%.*s%s%s", random_below(random, 3) == 0 ? "-" : "", whole, digits,
					   length > whole ? "." : "", digits + whole);
}

static void
write_text(Writer *key, const char *text)
{
	write_bytes(key, text, strlen(text));
}

static void
write_any_address(Writer *key, Random *random, uint64_t style)
{
	bool is_long = style % 3 == 2 && random_below(random, 2) == 0;
	uint8_t length = is_long ? 16 : 4;
	uint8_t bits = style % 3 == 1 ? (uint8_t) random_below(random, 33) : 8 * length;

	write_bytes(key, (uint8_t[]){is_long ? 3 : 2, bits, 0, length}, 4);
	for (int i = 0; i < length; i++)
		write_u8(key, (uint8_t) random_below(random, i < (int) style % 3 ? 2 : 256));
}

static void
write_any_key(Writer *key, const char *type, Random *random, uint64_t style)
{
	if (*type == KEY_INTEGER)
		write_u64(key, (random_bits(random) >> style % 4 * 15) * (style % 3 == 0 ? 1000 : 1));
	else if (*type == KEY_DOUBLE)
		write_u64(key, __builtin_bswap64(
						   float_bits_of_ordinal(ordinal_of_double(any_double(random, style)))));
	else if (*type == KEY_NUMERIC)
		write_text(key, any_decimal(random, style));
	else if (*type == KEY_INET)
		write_any_address(key, random, style);
	else if (*type == KEY_TEXT)
		write_text(key,
				   format_text("%s/%llx%s", style % 2 == 0 ? "https://example.org/articles" : "",
							   (unsigned long long) random_bits(random) >> style % 4 * 15,
							   style % 3 == 0 ? "?from=the+front+page&by=mail" : ""));
	else if (*type == KEY_BYTEA)
		for (size_t left = random_below(random, 1 + 20 * style); left > 0; left--)
			write_u8(key, (uint8_t) random_below(random, 1 + 21 * (style + 1)));
	else
		for (const char *field = type + 1; *field != KEY_ROW_END; field++)
		{
			size_t start = begin_section(key);

			if (random_below(random, 50) == 0)
				store_u32(key->data + key->length - 4, KEY_PART_NULL);
			else
			{
				write_any_key(key, field, random, style % 3);
				end_section(key, start);
			}
		}
}

static const char *sorted_type;

static int
compare_keys(const void *a, const void *b)
{
	return key_bytes_compare(sorted_type, *(const Bytes *) a, *(const Bytes *) b);
}

static Keys
any_keys(const char *type, size_t most, uint64_t style)
{
	Random random = random_seeded(style);
	Keys keys = {type, 0, NEW_ARRAY(Bytes, most), NEW_ARRAY(int64_t, most)};

	describe_case("keys of type %s, style %d, at most %zu", type, (int) style, most);
	for (size_t i = 0; i < most; i++)
	{
		Writer key = {0};

		write_space(&key, 0);
		write_any_key(&key, type, &random, style);
		keys.bytes[i] = written_bytes(&key);
	}
	sorted_type = type;
	qsort(keys.bytes, most, sizeof(Bytes), compare_keys);
	for (size_t i = 0; i < most; i++)
		if (i == 0 || bytes_compare(keys.bytes[i], keys.bytes[keys.count - 1]) != 0)
		{
			keys.counts[keys.count] = (int64_t) random_log_between(&random, 1, 2 + pow(9, style));
			keys.bytes[keys.count++] = keys.bytes[i];
		}
	return keys;
}

/* Of every second key, so that the others are absent ones that lie between. */
static Bytes
store_even_keys(const Keys *keys)
{
	Builder *builder =
		builder_create(&fixture_empty(&cms_kind, "exact=on")->shape, keys->type, pool_current());
	Writer value = {0};

	for (size_t i = (keys->count + 1) / 2; i-- > 0;)
		builder_add(builder, keys->bytes[2 * i], keys->counts[2 * i]);
	format_write(&value, builder_finish(builder));
	return written_bytes(&value);
}

static void
check_next(Cursor *cursor, const Keys *keys, size_t i)
{
	KeyRoom room = {0};
	Key key = {0};
	int64_t count = 0;

	CHECK_EQUAL(cursor_next(cursor, &key, &count), i < keys->count);
	if (i >= keys->count)
		return;
	CHECK(bytes_compare(key_to_bytes(keys->type, key, &room), keys->bytes[i]) == 0);
	CHECK_EQUAL(count, keys->counts[i]);
	key_room_free(&room);
}

static void
keys_come_back_in_order_and_are_found(void)
{
	for (size_t round = 0; round < ROUNDS_PER_TYPE * COUNT_OF(key_types); round++)
	{
		Random random = random_seeded(round);
		Keys keys =
			any_keys(key_types[round / ROUNDS_PER_TYPE],
					 (size_t) random_log_between(&random, 20, 20000), round % ROUNDS_PER_TYPE);
		const ExactCounts *exact = format_read(store_even_keys(&keys))->exact;
		KeyRoom room = {0};
		Cursor cursor;

		cursor_open(&cursor, &exact->run);
		for (size_t i = 0; i < keys.count + 2; i += 2)
			check_next(&cursor, &keys, i);
		for (int seek = 0; seek < 40; seek++)
		{
			size_t i =
				seek < 2 ? (size_t) seek * (keys.count - 1) : random_below(&random, keys.count);

			CHECK_EQUAL(cursor_seek(&cursor, key_from_bytes(keys.type, keys.bytes[i], &room)),
						i + i % 2 < keys.count);
			check_next(&cursor, &keys, i + i % 2);
			CHECK_EQUAL(exact_count(exact, keys.bytes[i]), i % 2 == 0 ? keys.counts[i] : 0);
		}
		release_all_memory();
	}
}

static size_t fetched_bytes;

static void
fetch(void *value, size_t offset, size_t length, uint8_t *to)
{
	memcpy(to, (const uint8_t *) value + offset, length);
	fetched_bytes += length;
}

static int64_t
count_from_slices(Bytes value, Bytes key)
{
	StoredValue stored = {
		.start = {value.data, LESSER(format_bytes_before_body(value), value.length)},
		.length = value.length,
		.fetch = fetch,
		.source = (void *) value.data};

	fetched_bytes = stored.start.length;
	return exact_count(format_open_in_slices(&stored)->exact, key);
}

static void
one_key_takes_a_few_slices(void)
{
	for (size_t type = 0; type < COUNT_OF(key_types); type++)
	{
		Keys keys = any_keys(key_types[type], 50000, 5);
		Bytes value = store_even_keys(&keys);

		CHECK(value.length > 60000);
		for (size_t i = 0; i < keys.count; i += keys.count / 19)
		{
			CHECK_EQUAL(count_from_slices(value, keys.bytes[i]), i % 2 == 0 ? keys.counts[i] : 0);
			CHECK(fetched_bytes <=
				  LESSER(format_bytes_before_body(value) + 24576, value.length / 8));
		}
		release_all_memory();
	}
}

static void
damage_is_refused_or_lies_outside_the_slices(void)
{
	Keys keys = any_keys("t", 12000, 1);
	Bytes value = store_even_keys(&keys);
	uint8_t *bytes = (uint8_t *) value.data;
	size_t probe = keys.count / 4 * 2;
	volatile size_t refusals = 0, tries = 0;

	for (size_t place = 0; place < value.length; place += 1 + place / 200, tries++)
	{
		volatile int64_t count = 0;
		bool is_refused;

		bytes[place] ^= 1 << place % 8;
		CATCH_FAILURE(is_refused, count = count_from_slices(value, keys.bytes[probe]));
		CHECK(is_refused ? last_failure.fault == FAULT_DAMAGED_VALUE : count == keys.counts[probe]);
		CHECK_FAILS(FAULT_DAMAGED_VALUE, format_read(value));
		bytes[place] ^= 1 << place % 8;
		refusals += is_refused;
	}
	CHECK(refusals > 0 && refusals < tries);
}

/* Anyone can compute the digests. A value that then passes must find each key that it lists. */
static void
a_resealed_index_cannot_mislead(void)
{
	for (size_t type = 0; type < COUNT_OF(key_types); type++)
	{
		Keys keys = any_keys(key_types[type], 7000, 5);
		Bytes value = store_even_keys(&keys);
		size_t start = format_bytes_before_body(value);
		uint8_t *forged = NEW_ARRAY(uint8_t, value.length);

		CHECK(format_open(value)->exact->run.page_count > 1);
		for (size_t place = FORMAT_HEADER_BYTES; place < start; place++)
		{
			const Sketch *volatile sketch = NULL;
			bool is_refused;

			memcpy(forged, value.data, value.length);
			forged[place] ^= 1 << place % 3;
			fixture_seal(forged, value.length);
			CATCH_FAILURE(is_refused, sketch = format_read((Bytes){forged, value.length}));
			CHECK(!is_refused || last_failure.fault == FAULT_DAMAGED_VALUE);
			for (size_t i = 0; !is_refused && i < keys.count; i += keys.count / 16 * 2)
				CHECK_EQUAL(exact_count(sketch->exact, keys.bytes[i]), keys.counts[i]);
		}
		release_all_memory();
	}
}

int
main(void)
{
	RUN(keys_come_back_in_order_and_are_found);
	RUN(one_key_takes_a_few_slices);
	RUN(damage_is_refused_or_lies_outside_the_slices);
	RUN(a_resealed_index_cannot_mislead);
	return finish_tests();
}

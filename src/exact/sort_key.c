/*
 * Sort keys: bytes whose order is the server's order of the values, and from which the key's own
 * bytes come back. Inside a row or an array, none may be the start of another.
 *
 * - A number is its ordinal, with the highest byte first.
 * - Text ends in the bytes 0 0, and a 0 of its own is followed by 255.
 * - An address is its family, its network, its prefix length, and then the whole of it if that is
 * more.
 * - A time with a zone is the moment in UTC, and then the zone.
 * - Each field or element has a mark before it, by which NULL sorts last and a shorter array first.
 *   An array's dimensions follow its elements.
 */
#include "exact/keys.h"

#define MICROSECONDS UINT64_C(1000000)
#define INET_HEAD_BYTES                                                                            \
	4 /* the family, the prefix length, a flag that is 0, and the address's length */
#define IPV4_FAMILY 2
#define IPV6_FAMILY 3

enum
{
	MARK_END,
	MARK_VALUE,
	MARK_NULL
};

static void
require_sound(const Reader *reader, bool is_sound)
{
	if (!is_sound)
		reader_reject(reader, "A key does not match its type.");
}

static void
write_high_first(Writer *writer, uint64_t number, size_t length)
{
	for (uint8_t *to = write_space(writer, length); length > 0; number >>= 8)
		to[--length] = (uint8_t) number;
}

static uint64_t
read_high_first(Reader *reader, size_t length)
{
	const uint8_t *from = read_bytes(reader, length).data;
	uint64_t number = 0;

	for (size_t i = 0; i < length; i++)
		number = number << 8 | from[i];
	return number;
}

/* A signed number of 32 bits, as an unsigned one in the same order, or the reverse. */
static uint64_t
flip_sign_32(uint64_t number)
{
	return (uint32_t) number ^ UINT32_C(1) << 31;
}

static uint64_t
zone_microseconds(uint64_t zone)
{
	return (uint64_t) (int64_t) (int32_t) zone * MICROSECONDS;
}

static size_t
address_length(const Reader *reader, uint8_t family)
{
	require_sound(reader, family == IPV4_FAMILY || family == IPV6_FAMILY);
	return family == IPV4_FAMILY ? 4 : 16;
}

static void
encode_address(Reader *key, Writer *sort_key)
{
	const uint8_t *head = read_bytes(key, INET_HEAD_BYTES).data;
	size_t length = address_length(key, head[0]), bits = head[1];
	const uint8_t *address = read_bytes(key, length).data;
	uint8_t *to = write_space(sort_key, length + 2);

	require_sound(key, bits <= 8 * length && head[2] == 0 && head[3] == length);
	*to++ = head[0];
	for (size_t i = 0; i < length; i++)
		*to++ = (uint8_t) (address[i] & 0xFF00 >> LESSER(bits - LESSER(bits, 8 * i), 8));
	*to = (uint8_t) bits;
	if (bits < 8 * length)
		write_bytes(sort_key, address, length);
}

static void
decode_address(Reader *sort_key, Writer *key)
{
	uint8_t family = read_u8(sort_key), length = (uint8_t) address_length(sort_key, family);
	Bytes network = read_bytes(sort_key, length);
	uint8_t bits = read_u8(sort_key);

	write_bytes(key, (uint8_t[]){family, bits, 0, length}, INET_HEAD_BYTES);
	write_bytes(key, bits < 8 * length ? read_bytes(sort_key, length).data : network.data, length);
}

static void
encode_text(Bytes text, Writer *sort_key)
{
	uint8_t *to = write_space(sort_key, 2 * text.length + 2);

	for (size_t i = 0; i < text.length; i++)
		if ((*to++ = text.data[i]) == 0)
			*to++ = UINT8_MAX;
	store_u16(to, 0);
	sort_key->length = (size_t) (to + 2 - sort_key->data);
}

static void
decode_text(Reader *sort_key, Writer *key)
{
	for (;; write_u8(key, 0))
	{
		const uint8_t *zero = memchr(sort_key->next, 0, reader_remaining(sort_key));

		require_sound(sort_key, zero != NULL);

		Bytes piece = read_bytes(sort_key, (size_t) (zero - sort_key->next) + 1);

		write_bytes(key, piece.data, piece.length - 1);
		if (read_u8(sort_key) == 0)
			return;
	}
}

static void encode_part(const char *type, Reader *whole, Writer *sort_key);

static void
encode_array(const char *element, Reader *key, Writer *sort_key)
{
	int count, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];

	for (size_t left = key_read_dimensions(key, &count, lengths, lower_bounds); left > 0; left--)
		encode_part(element, key, sort_key);
	write_u8(sort_key, MARK_END);
	write_u8(sort_key, (uint8_t) count);
	for (int i = 0; i < 2 * count; i++)
		write_high_first(
			sort_key, flip_sign_32((uint32_t) (i < count ? lengths[i] : lower_bounds[i - count])),
			4);
}

void
sort_key_encode(const char *type, Bytes key_bytes, Writer *sort_key)
{
	Reader key = reader_of(key_bytes, "sketch");
	size_t length = key_type_fixed_length(type);

	if (*type == KEY_ROW)
		for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
			encode_part(field, &key, sort_key);
	else if (*type == KEY_ARRAY)
		encode_array(type + 1, &key, sort_key);
	else if (is_kept_as_number(type))
		write_high_first(sort_key, ordinal_of_bytes(type, read_bytes(&key, length)), 8);
	else if (*type == KEY_NUMERIC)
		decimal_to_sort_key(read_bytes(&key, key_bytes.length), sort_key);
	else if (*type == KEY_INET || *type == KEY_CIDR)
		encode_address(&key, sort_key);
	else if (*type == KEY_TIMETZ)
	{
		uint64_t time = read_high_first(&key, 8), zone = read_high_first(&key, 4);

		write_high_first(sort_key, (time + zone_microseconds(zone)) ^ SIGN_BIT, 8);
		write_high_first(sort_key, flip_sign_32(zone), 4);
	}
	else if (length > 0)
		write_bytes(sort_key, read_bytes(&key, length).data, length);
	else
		encode_text(read_bytes(&key, key_bytes.length), sort_key);
	read_end(&key);
}

static void
encode_part(const char *type, Reader *whole, Writer *sort_key)
{
	Bytes part;
	bool has_value = key_read_part(whole, &part);

	write_u8(sort_key, has_value ? MARK_VALUE : MARK_NULL);
	if (has_value)
		sort_key_encode(type, part, sort_key);
}

/* Returns false at the end of an array. */
static bool
decode_part(const char *type, Reader *sort_key, Writer *key)
{
	uint8_t mark = read_u8(sort_key);

	if (mark == MARK_END)
		return false;

	size_t start = begin_section(key); /* one that is never ended is NULL */

	if (mark == MARK_VALUE)
	{
		sort_key_decode(type, sort_key, key);
		end_section(key, start);
	}
	return true;
}

static void
decode_array(const char *element, Reader *sort_key, Writer *key)
{
	Writer elements = {0};

	while (decode_part(element, sort_key, &elements))
		continue;

	size_t count = (size_t) read_bounded(sort_key, "number of dimensions", 0, MAX_KEY_DIMENSIONS);

	write_varint(key, count);

	uint8_t *dimensions = write_space(key, 8 * count);

	for (size_t i = 0; i < 2 * count; i++)
		store_u32(dimensions + 8 * (i % count) + 4 * (i / count),
				  (uint32_t) flip_sign_32(read_high_first(sort_key, 4)));
	write_bytes(key, elements.data, elements.length);
	pool_free(elements.data);
}

void
sort_key_decode(const char *type, Reader *sort_key, Writer *key)
{
	size_t length = key_type_fixed_length(type);
	uint8_t room[8];

	if (*type == KEY_ROW)
		for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
			require_sound(sort_key, decode_part(field, sort_key, key));
	else if (*type == KEY_ARRAY)
		decode_array(type + 1, sort_key, key);
	else if (is_kept_as_number(type))
		write_bytes(key, bytes_of_ordinal(type, read_high_first(sort_key, 8), room).data, length);
	else if (*type == KEY_NUMERIC)
		decimal_from_sort_key(sort_key, key);
	else if (*type == KEY_INET || *type == KEY_CIDR)
		decode_address(sort_key, key);
	else if (*type == KEY_TIMETZ)
	{
		uint64_t moment = read_high_first(sort_key, 8) ^ SIGN_BIT,
				 zone = flip_sign_32(read_high_first(sort_key, 4));

		write_high_first(key, moment - zone_microseconds(zone), 8);
		write_high_first(key, zone, 4);
	}
	else if (length > 0)
		write_bytes(key, read_bytes(sort_key, length).data, length);
	else
		decode_text(sort_key, key);
}

int
key_bytes_compare(const char *key_type, Bytes a, Bytes b)
{
	KeyRoom rooms[2] = {0};
	int order = key_compare(key_from_bytes(key_type, a, &rooms[0]),
							key_from_bytes(key_type, b, &rooms[1]), is_kept_as_number(key_type));

	key_room_free(&rooms[0]);
	key_room_free(&rooms[1]);
	return order;
}

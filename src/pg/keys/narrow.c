#include "pg/keys/narrow.h"

#include "pg/keys/parts.h"
#include "pg/keys/text.h"

typedef struct Narrowing
{
	const char *type;
	const uint8_t *ambiguities;
	Ambiguity wanted;
} Narrowing;

static void
narrow_scalar(char code, Bytes key, Writer *narrow)
{
	if (key_code_family(code) == KEY_TEXT)
	{
		while (key.length > 0 && key.data[key.length - 1] == ' ')
			key.length--;
		write_bytes(narrow, key.data, key.length);
	}
	else if (code == KEY_NUMERIC)
	{
		const char *decimal = short_decimal_of(strtod(bytes_to_text(key), NULL));

		key_parse(&code, decimal != NULL ? decimal : bytes_to_text(key), narrow);
	}
	else
	{
		double number = key_read_double(key), rounded = (float) number;

		/* What a real would overflow or underflow has only the one reading. */
		key_write_double(isinf(rounded) || rounded == 0 ? number : rounded, narrow);
	}
}

static void narrow_at(const Narrowing *how, const char *type, Bytes key, Writer *narrow);

static void
narrow_part(const Narrowing *how, const char *type, Reader *reader, Writer *narrow)
{
	size_t start = key_part_begin(narrow);
	Bytes part;

	if (!key_read_part(reader, &part))
		return;
	narrow_at(how, type, part, narrow);
	end_section(narrow, start);
}

static void
narrow_at(const Narrowing *how, const char *type, Bytes key, Writer *narrow)
{
	Reader reader = reader_of(key, "sketch");

	if (*type == KEY_ROW)
		for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
			narrow_part(how, field, &reader, narrow);
	else if (*type == KEY_ARRAY)
	{
		int dimensions, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];
		size_t left = key_read_dimensions(&reader, &dimensions, lengths, lower_bounds);

		key_write_dimensions(narrow, dimensions, lengths, lower_bounds);
		for (; left > 0; left--)
			narrow_part(how, type + 1, &reader, narrow);
	}
	else if (how->ambiguities[type - how->type] == how->wanted)
		narrow_scalar(*type, key, narrow);
	else
		write_bytes(narrow, key.data, key.length);
}

Bytes
key_narrowed(const char *type, const uint8_t *ambiguities, Ambiguity wanted, Bytes key)
{
	Writer narrow = writer_in(pool_current());

	narrow_at(&(Narrowing){type, ambiguities, wanted}, type, key, &narrow);
	return written_bytes(&narrow);
}

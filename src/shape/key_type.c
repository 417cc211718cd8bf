#include "shape/key_type.h"

#define ANY_LENGTH 0

/* What a variant's keys came from. */
#define NARROW 1 /* char, real or cidr */
#define WIDE 2	 /* the family's own type */
#define VARCHAR (WIDE | 4)

typedef struct Scalar
{
	char code;
	char family;
	uint8_t length;
	const char *name;
	int sources;
} Scalar;

/* A family's variants come in an order in which each precedes those that include it. */
static const Scalar scalars[] = {
	{KEY_INTEGER, KEY_INTEGER, 8, "integer", WIDE},
	{KEY_TEXT, KEY_TEXT, ANY_LENGTH, "text", WIDE},
	{KEY_CHAR, KEY_TEXT, ANY_LENGTH, "character", NARROW},
	{KEY_VARCHAR, KEY_TEXT, ANY_LENGTH, "text", VARCHAR},
	{KEY_TEXT_AND_CHAR, KEY_TEXT, ANY_LENGTH, "text", WIDE | NARROW},
	{KEY_VARCHAR_AND_CHAR, KEY_TEXT, ANY_LENGTH, "text", VARCHAR | NARROW},
	{KEY_ENUM, KEY_ENUM, ANY_LENGTH, "enum", WIDE},
	{KEY_NUMERIC, KEY_NUMERIC, ANY_LENGTH, "numeric", WIDE},
	{KEY_DOUBLE, KEY_DOUBLE, 8, "double precision", WIDE},
	{KEY_REAL, KEY_DOUBLE, 8, "real", NARROW},
	{KEY_DOUBLE_AND_REAL, KEY_DOUBLE, 8, "double precision", WIDE | NARROW},
	{KEY_BOOLEAN, KEY_BOOLEAN, 1, "boolean", WIDE},
	{KEY_BYTEA, KEY_BYTEA, ANY_LENGTH, "bytea", WIDE},
	{KEY_UUID, KEY_UUID, 16, "uuid", WIDE},
	{KEY_DATE, KEY_DATE, 4, "date", WIDE},
	{KEY_TIME, KEY_TIME, 8, "time", WIDE},
	{KEY_TIMETZ, KEY_TIMETZ, 12, "time with time zone", WIDE},
	{KEY_TIMESTAMP, KEY_TIMESTAMP, 8, "timestamp", WIDE},
	{KEY_TIMESTAMPTZ, KEY_TIMESTAMPTZ, 8, "timestamp with time zone", WIDE},
	{KEY_INET, KEY_INET, ANY_LENGTH, "inet", WIDE},
	{KEY_CIDR, KEY_INET, ANY_LENGTH, "cidr", NARROW},
	{KEY_MACADDR, KEY_MACADDR, 6, "macaddr", WIDE},
	{KEY_MACADDR8, KEY_MACADDR8, 8, "macaddr8", WIDE},
};

static const Scalar *
find_scalar(char code)
{
	for (size_t i = 0; i < COUNT_OF(scalars); i++)
		if (scalars[i].code == code)
			return &scalars[i];
	return NULL;
}

/* NULL if it is malformed or nested too deeply. */
static const char *
skip_type(const char *type, int nesting)
{
	if (*type != KEY_ARRAY && *type != KEY_ROW)
		return find_scalar(*type) != NULL ? type + 1 : NULL;
	if (nesting >= MAX_KEY_NESTING)
		return NULL;
	if (*type++ == KEY_ARRAY)
		return skip_type(type, nesting + 1);
	while (type != NULL && *type != KEY_ROW_END)
		type = skip_type(type, nesting + 1);
	return type != NULL ? type + 1 : NULL;
}

const char *
key_type_end(const char *type)
{
	return skip_type(type, 0);
}

bool
key_type_is_valid(const char *type)
{
	const char *end = key_type_end(type);

	return end != NULL && *end == '\0' && end - type <= MAX_KEY_TYPE_LENGTH;
}

int
key_type_field_count(const char *row_type)
{
	int count = 0;

	for (const char *field = row_type + 1; *field != KEY_ROW_END; field = key_type_end(field))
		count++;
	return count;
}

size_t
key_type_fixed_length(const char *type)
{
	const Scalar *scalar = find_scalar(*type);

	return scalar != NULL ? scalar->length : ANY_LENGTH;
}

char
key_code_family(char code)
{
	const Scalar *scalar = find_scalar(code);

	return (char) (scalar != NULL ? scalar->family : code);
}

static bool
has_sources(const Scalar *scalar, int sources)
{
	return scalar != NULL && (scalar->sources & sources) == sources;
}

bool
key_code_is_mixed(char code)
{
	return has_sources(find_scalar(code), WIDE | NARROW);
}

bool
key_code_has_varchar(char code)
{
	return has_sources(find_scalar(code), VARCHAR);
}

const char *
key_type_family(const char *type)
{
	char *family = bytes_to_text(bytes_of_text(type));

	for (char *code = family; *code != '\0'; code++)
		*code = key_code_family(*code);
	return family;
}

const char *
key_type_name(const char *type)
{
	if (*type == KEY_ARRAY)
		return format_text("%s[]", key_type_name(type + 1));
	if (*type != KEY_ROW)
		return find_scalar(*type)->name;

	Writer name = {0};

	write_u8(&name, '(');
	for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
	{
		const char *part = key_type_name(field);

		if (field != type + 1)
			write_bytes(&name, ", ", 2);
		write_bytes(&name, part, strlen(part));
	}
	write_u8(&name, ')');
	return bytes_to_text(written_bytes(&name));
}

/* The least variant that includes both. inet needs no mixed one: the server reads cidr as it. */
static char
unify_codes(const Scalar *a, const Scalar *b)
{
	for (size_t i = 0; i < COUNT_OF(scalars); i++)
		if (scalars[i].family == a->family && has_sources(&scalars[i], a->sources | b->sources))
			return scalars[i].code;
	return a->family;
}

void
key_types_must_agree(const char *a, const char *b, const char *verb)
{
	if (*a != '\0' && *b != '\0' && strcmp(a, b) != 0 &&
		strcmp(key_type_family(a), key_type_family(b)) != 0)
		fail(FAULT_KEY_TYPE, format_text("cannot %s sketches of different key types", verb),
			 format_text("One has key type %s and the other has key type %s.", key_type_name(a),
						 key_type_name(b)),
			 "Cast the keys to one type when you build the sketches.");
}

const char *
key_type_unify(const char *a, const char *b)
{
	if (*b == '\0' || strcmp(a, b) == 0)
		return a;
	if (*a == '\0')
		return b;
	key_types_must_agree(a, b, "merge");

	char *unified = bytes_to_text(bytes_of_text(a));

	for (size_t i = 0; a[i] != '\0'; i++)
		if (a[i] != b[i])
			unified[i] = unify_codes(find_scalar(a[i]), find_scalar(b[i]));
	return unified;
}

bool
key_read_part(Reader *reader, Bytes *part)
{
	uint32_t length = read_u32(reader);

	if (length == KEY_PART_NULL)
		return false;
	*part = read_bytes(reader, length);
	return true;
}

size_t
key_read_dimensions(Reader *reader, int *count, int *lengths, int *lower_bounds)
{
	*count = (int) read_bounded(reader, "number of dimensions", 0, MAX_KEY_DIMENSIONS);

	size_t elements = *count > 0;

	for (int i = 0; i < *count; i++)
	{
		lengths[i] = (int32_t) read_u32(reader);
		lower_bounds[i] = (int32_t) read_u32(reader);
		elements *= (size_t) GREATER(lengths[i], 0);
		if (elements == 0 || elements > reader_remaining(reader) / 4 ||
			(int64_t) lower_bounds[i] + lengths[i] > INT32_MAX)
			reader_reject(reader, "An array key has impossible dimensions.");
	}
	return elements;
}

static void
validate_part(const char *type, Reader *reader)
{
	Bytes part;

	if (key_read_part(reader, &part))
		key_validate(type, part);
}

void
key_validate(const char *type, Bytes key)
{
	Reader reader = reader_of(key, "sketch");

	if (*type == KEY_ROW)
	{
		for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
			validate_part(field, &reader);
	}
	else if (*type == KEY_ARRAY)
	{
		int count, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];

		for (size_t left = key_read_dimensions(&reader, &count, lengths, lower_bounds); left > 0;
			 left--)
			validate_part(type + 1, &reader);
	}
	else
	{
		size_t length = find_scalar(*type)->length;

		read_bytes(&reader, length == ANY_LENGTH ? LESSER(key.length, MAX_KEY_BYTES) : length);
	}
	read_end(&reader);
}

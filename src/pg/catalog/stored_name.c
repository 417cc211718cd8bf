#include "pg/module.h"

#include "catalog/namespace.h"
#include "common/string.h"
#include "mb/pg_wchar.h"

#include "pg/catalog/location.h"

/* NULL if the other encoding lacks a letter of it. */
static const char *
converted(const char *text, int from, int to)
{
	if (from == to || from == PG_SQL_ASCII || to == PG_SQL_ASCII || pg_is_ascii(text))
		return text;

	int length = (int) strlen(text), room = length * MAX_CONVERSION_GROWTH + 1;
	Oid conversion = FindDefaultConversionProc(from, to);
	unsigned char *result = palloc0((size_t) room);

	if (!OidIsValid(conversion) ||
		pg_do_encoding_conversion_buf(conversion, from, to, (unsigned char *) pstrdup(text), length,
									  result, room, true) != length)
		return NULL;
	return (const char *) result;
}

const char *
model_name_to_store(const char *name)
{
	const char *utf8 = converted(name, GetDatabaseEncoding(), PG_UTF8);

	return utf8 != NULL ? utf8 : name;
}

const char *
model_name_from_stored(const char *stored)
{
	int length = (int) strlen(stored);

	if (pg_verify_mbstr(PG_UTF8, stored, length, true))
		return converted(stored, PG_UTF8, GetDatabaseEncoding());
	return pg_verifymbstr(stored, length, true) ? stored : NULL;
}

const char *
model_name_to_show(const char *stored)
{
	const char *name = model_name_from_stored(stored);

	if (name != NULL)
		return name;

	char *ascii = pstrdup(stored);

	for (char *letter = ascii; *letter != '\0'; letter++)
		if (IS_HIGHBIT_SET(*letter))
			*letter = '?';
	return ascii;
}

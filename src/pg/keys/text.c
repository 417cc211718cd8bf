/*
 * A row or an array goes through the server's own row or array syntax with text in every place,
 * one level at a time, so no user-defined type is needed.
 */
#include "pg/keys/scalars.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "pg/keys/parts.h"
#include "pg/keys/text.h"

static TupleDesc
row_of_texts(const char *type)
{
	int fields = key_type_field_count(type);

	if (fields > MaxTupleAttributeNumber)
		fail(FAULT_LIMIT, "key has too many fields", NULL, NULL);

	TupleDesc layout = CreateTemplateTupleDesc(fields);

	for (int i = 1; i <= fields; i++)
		TupleDescInitEntry(layout, (AttrNumber) i, NULL, TEXTOID, -1, 0);
	return BlessTupleDesc(layout);
}

static void
parse_part(const char *type, Datum value, bool is_null, Writer *key)
{
	size_t start = key_part_begin(key);

	if (is_null)
		return;
	key_parse(type, TextDatumGetCString(value), key);
	end_section(key, start);
}

static void
parse_row(const char *type, const char *text, Writer *key)
{
	Datum row = OidInputFunctionCall(F_RECORD_IN, unconstify(char *, text), RECORDOID,
									 row_of_texts(type)->tdtypmod);
	AttrNumber number = 1;

	for (const char *field = type + 1; *field != KEY_ROW_END; field = key_type_end(field))
	{
		bool is_null;
		Datum value = GetAttributeByNum(DatumGetHeapTupleHeader(row), number++, &is_null);

		parse_part(field, value, is_null, key);
	}
}

static void
parse_array(const char *type, const char *text, Writer *key)
{
	ArrayType *array =
		DatumGetArrayTypeP(OidInputFunctionCall(F_ARRAY_IN, unconstify(char *, text), TEXTOID, -1));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	Datum value;
	bool is_null;

	key_write_dimensions(key, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array));
	while (array_iterate(elements, &value, &is_null))
		parse_part(type + 1, value, is_null, key);
}

void
key_parse(const char *type, const char *text, Writer *key)
{
	if (*type == KEY_ROW)
		parse_row(type, text, key);
	else if (*type == KEY_ARRAY)
		parse_array(type, text, key);
	else
	{
		const ScalarType *scalar = scalar_by_code(*type);

		if (scalar->input == NULL)
			key_write_text(text, strlen(text), *type == KEY_CHAR, key);
		else
			scalar->encode(DirectFunctionCall3(scalar->input, CStringGetDatum(text),
											   ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)),
						   key);
	}
}

static Datum
print_part(const char *type, Reader *reader, bool *is_null)
{
	Bytes part;

	*is_null = !key_read_part(reader, &part);
	return *is_null ? (Datum) 0 : CStringGetTextDatum(key_print(type, part));
}

static char *
print_row(const char *type, Reader *reader)
{
	TupleDesc layout = row_of_texts(type);
	Datum *values = NEW_ARRAY(Datum, layout->natts);
	bool *nulls = NEW_ARRAY(bool, layout->natts);
	const char *field = type + 1;

	for (int i = 0; i < layout->natts; i++, field = key_type_end(field))
		values[i] = print_part(field, reader, &nulls[i]);
	return OidOutputFunctionCall(F_RECORD_OUT,
								 HeapTupleGetDatum(heap_form_tuple(layout, values, nulls)));
}

static char *
print_array(const char *type, Reader *reader)
{
	int dimensions, lengths[MAX_KEY_DIMENSIONS], lower_bounds[MAX_KEY_DIMENSIONS];
	size_t count = key_read_dimensions(reader, &dimensions, lengths, lower_bounds);
	Datum *values = NEW_ARRAY(Datum, count);
	bool *nulls = NEW_ARRAY(bool, count);

	for (size_t i = 0; i < count; i++)
		values[i] = print_part(type + 1, reader, &nulls[i]);
	return OidOutputFunctionCall(F_ARRAY_OUT, PointerGetDatum(construct_md_array(
												  values, nulls, dimensions, lengths, lower_bounds,
												  TEXTOID, -1, false, TYPALIGN_INT)));
}

static char *
print_scalar(const ScalarType *scalar, Bytes key)
{
	if (scalar->receive == NULL)
		return bytes_to_text(key_read_text(key));
	return DatumGetCString(DirectFunctionCall1(scalar->output, scalar_receive(scalar, key)));
}

char *
key_print(const char *type, Bytes key)
{
	Reader reader = reader_of(key, "sketch");

	if (*type == KEY_ROW)
		return print_row(type, &reader);
	if (*type == KEY_ARRAY)
		return print_array(type, &reader);
	return print_scalar(scalar_by_code(*type), key);
}

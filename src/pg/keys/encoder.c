#include "pg/keys/encoder.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/keys/describe.h"
#include "pg/keys/parts.h"
#include "pg/keys/text.h"

static HeapTupleData
tuple_of_row(HeapTupleHeader row)
{
	return (HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};
}

static _Noreturn void
refuse_conversion(const char *source, const char *target)
{
	fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
		 format_text("The key is of type %s, and the sketch has key type %s.", source,
					 key_type_name(target)),
		 "Cast the key to the sketch's key type.");
}

static void
encode_scalar(KeyEncoder *encoder, Datum value, Writer *key)
{
	encoder->scalar->encode(value, key);
}

static char *
scalar_as_text(const KeyEncoder *encoder, Datum value)
{
	Writer own_key = {0};

	encoder->scalar->encode(value, &own_key);
	return key_print(&encoder->scalar->code, written_bytes(&own_key));
}

/* Text is read as the sketch's type, and so are exact numbers where the sketch's are exact. */
static void
encode_through_text(KeyEncoder *encoder, Datum value, Writer *key)
{
	key_parse(encoder->target, scalar_as_text(encoder, value), key);
}

static Datum
numeric_from_text(const char *text)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
							   Int32GetDatum(-1));
}

static _Noreturn void
refuse_value(const KeyEncoder *encoder, const char *text)
{
	fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
		 format_text("The sketch has key type %s, which cannot hold %s.",
					 key_type_name(encoder->target), text),
		 "Cast the key to the sketch's key type.");
}

/* 0.1 finds the float that prints as 0.1; a number that would only round to one is refused. */
static void
encode_exact_as_float(KeyEncoder *encoder, Datum value, Writer *key)
{
	const char *text = scalar_as_text(encoder, value);
	const ScalarType *target = scalar_by_code(*encoder->target);
	Datum rounded = DirectFunctionCall1(target->input, CStringGetDatum(text));
	const char *printed = target->code == KEY_REAL
							  ? float_to_shortest_decimal(DatumGetFloat4(rounded))
							  : double_to_shortest_decimal(DatumGetFloat8(rounded));

	if (!DatumGetBool(
			DirectFunctionCall2(numeric_eq, numeric_from_text(text), numeric_from_text(printed))))
		refuse_value(encoder, text);
	target->encode(rounded, key);
}

static void
encode_numeric_as_integer(KeyEncoder *encoder, Datum value, Writer *key)
{
	const char *text = scalar_as_text(encoder, value);

	if (text[strspn(text, "-0123456789")] != '\0')
		refuse_value(encoder, text);
	key_parse(encoder->target, text, key);
}

static void
encode_double_as_real(KeyEncoder *encoder, Datum value, Writer *key)
{
	double number = DatumGetFloat8(value);

	if (!isnan(number) && (double) (float) number != number)
		refuse_value(encoder, scalar_as_text(encoder, value));
	encoder->scalar->encode(value, key);
}

static void
encode_part(KeyEncoder *encoder, Datum value, bool is_null, Writer *key)
{
	size_t start = key_part_begin(key);

	if (is_null)
		return;
	encoder->encode(encoder, value, key);
	end_section(key, start);
}

static void
encode_array(KeyEncoder *encoder, Datum value, Writer *key)
{
	ArrayType *array = DatumGetArrayTypeP(key_checked_container(value));
	ArrayIterator elements = array_create_iterator(array, 0, NULL);
	bool is_null;

	key_write_dimensions(key, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array));
	while (array_iterate(elements, &value, &is_null))
		encode_part(encoder->parts[0], value, is_null, key);
}

static void
learn_layout(KeyEncoder *encoder, HeapTupleHeader row)
{
	MemoryContext caller = MemoryContextSwitchTo(encoder->context);
	TupleDesc layout =
		lookup_rowtype_tupdesc_copy(HeapTupleHeaderGetTypeId(row), HeapTupleHeaderGetTypMod(row));
	KeyEncoder **parts = NEW_ARRAY(KeyEncoder *, layout->natts);
	const char *field = encoder->target + 1;
	int fields = 0;

	for (int i = 0; i < layout->natts; i++)
		fields += !TupleDescAttr(layout, i)->attisdropped;
	if (fields != key_type_field_count(encoder->target))
		refuse_conversion(format_text("record, with %d fields", fields), encoder->target);
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		if (column->attisdropped)
			continue;
		parts[i] = key_encoder_create(column->atttypid, column->attcollation, field);
		field = key_type_end(field);
	}
	encoder->layout = layout;
	encoder->parts = parts;
	encoder->named_type = layout->tdtypeid == RECORDOID
							  ? NULL
							  : lookup_type_cache(layout->tdtypeid, TYPECACHE_TUPDESC);
	encoder->named_version =
		encoder->named_type != NULL ? encoder->named_type->tupDesc_identifier : 0;
	MemoryContextSwitchTo(caller);
}

static bool
layout_is_current(const KeyEncoder *encoder, HeapTupleHeader row)
{
	return encoder->layout != NULL && encoder->layout->tdtypeid == HeapTupleHeaderGetTypeId(row) &&
		   encoder->layout->tdtypmod == HeapTupleHeaderGetTypMod(row) &&
		   (encoder->named_type == NULL ||
			encoder->named_type->tupDesc_identifier == encoder->named_version);
}

static void
encode_row(KeyEncoder *encoder, Datum value, Writer *key)
{
	HeapTupleData tuple = tuple_of_row(DatumGetHeapTupleHeader(key_checked_container(value)));

	if (!layout_is_current(encoder, tuple.t_data))
		learn_layout(encoder, tuple.t_data);

	int columns = encoder->layout->natts;
	Datum *values = palloc((sizeof(Datum) + sizeof(bool)) * (size_t) columns);
	bool *nulls = (bool *) (values + columns);

	heap_deform_tuple(&tuple, encoder->layout, values, nulls);
	for (int i = 0; i < columns; i++)
		if (encoder->parts[i] != NULL)
			encode_part(encoder->parts[i], values[i], nulls[i], key);
	pfree(values);
}

static void
choose_scalar_conversion(KeyEncoder *encoder)
{
	char source = encoder->scalar->code, target = *encoder->target;
	char from = key_code_family(source), to = key_code_family(target);
	bool exact_number = from == KEY_INTEGER || from == KEY_NUMERIC;

	if (source == KEY_DOUBLE && target == KEY_REAL)
		encoder->encode = encode_double_as_real;
	else if ((from == to && !(source == KEY_TEXT && target == KEY_CHAR)) ||
			 (source == KEY_ENUM && to == KEY_TEXT))
		encoder->encode = encode_scalar;
	else if (from == KEY_TEXT || (from == KEY_INTEGER && to == KEY_NUMERIC))
		encoder->encode = encode_through_text;
	else if (from == KEY_NUMERIC && to == KEY_INTEGER)
		encoder->encode = encode_numeric_as_integer;
	else if (exact_number && to == KEY_DOUBLE)
		encoder->encode = encode_exact_as_float;
	else
		refuse_conversion(format_type_be(encoder->source), encoder->target);
}

static KeyPath
choose_path(const KeyEncoder *encoder)
{
	bool text_is_utf8 = GetDatabaseEncoding() == PG_UTF8 || GetDatabaseEncoding() == PG_SQL_ASCII;

	if (encoder->encode != encode_scalar)
		return KEY_PATH_GENERAL;
	switch (encoder->source)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return KEY_PATH_INTEGER;
		case DATEOID:
			return KEY_PATH_DATE;
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return KEY_PATH_TIME;
		case UUIDOID:
			return KEY_PATH_UUID;
		case BYTEAOID:
			return KEY_PATH_BYTES;
		case TEXTOID:
		case VARCHAROID:
			return text_is_utf8 ? KEY_PATH_BYTES : KEY_PATH_GENERAL;
		default:
			return KEY_PATH_GENERAL;
	}
}

KeyEncoder *
key_encoder_create(Oid source, Oid collation, const char *target)
{
	KeyEncoder *encoder = NEW(KeyEncoder);

	encoder->source = source = getBaseType(source);
	encoder->target = target;
	encoder->context = CurrentMemoryContext;
	encoder->scalar = scalar_by_oid(source);
	key_check_collation(source, collation);
	if (encoder->scalar != NULL)
		choose_scalar_conversion(encoder);
	else if (*target == KEY_ARRAY && type_is_array(source))
	{
		encoder->encode = encode_array;
		encoder->parts = NEW(KeyEncoder *);
		encoder->parts[0] = key_encoder_create(get_element_type(source), collation, target + 1);
	}
	else if (*target == KEY_ROW && type_is_rowtype(source))
		encoder->encode = encode_row;
	else
		refuse_conversion(format_type_be(source), target);
	encoder->path = choose_path(encoder);
	if (encoder->path <= KEY_PATH_TIME)
		encoder->unused_bits = 64 - 8 * get_typlen(source);
	encoder->buffer = writer_in(pool_current());
	return encoder;
}

Bytes
key_encode(KeyEncoder *encoder, Datum value)
{
	encoder->buffer.length = 0;
	encoder->encode(encoder, value, &encoder->buffer);
	key_check_length(encoder->buffer.length);
	return written_bytes(&encoder->buffer);
}

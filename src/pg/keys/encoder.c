#include "pg/keys/encoder.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/keys/describe.h"
#include "pg/keys/parts.h"

static HeapTupleData
tuple_of_row(HeapTupleHeader row)
{
	return (HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(row), .t_data = row};
}

static _Noreturn void
refuse_conversion(const char *source, const char *target, const char *hint)
{
	fail(FAULT_KEY_TYPE, "key does not match the sketch's key type",
		 format_text("The key is of type %s, and the sketch has key type %s.", source,
					 key_type_name(target)),
		 hint);
}

static void
encode_scalar(KeyEncoder *encoder, Datum value, Writer *key)
{
	encoder->conversion.write(&encoder->conversion, value, key);
}

static KeyEncoder *
encoder_of_part(const KeyEncoder *whole, Oid source, Oid collation, const char *target)
{
	return key_encoder_for(whole->conversion.use, source, collation, target,
						   whole->conversion.ambiguities + (target - whole->target));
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
		refuse_conversion(format_text("record, with %d fields", fields), encoder->target,
						  key_cast_hint(encoder->source, encoder->target));
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		if (column->attisdropped)
			continue;
		parts[i] = encoder_of_part(encoder, column->atttypid, column->attcollation, field);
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

static KeyPath
choose_path(const KeyEncoder *encoder)
{
	bool text_is_utf8 = GetDatabaseEncoding() == PG_UTF8 || GetDatabaseEncoding() == PG_SQL_ASCII;

	if (!conversion_is_plain(&encoder->conversion))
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

/* Such as citext, whose cast to text would change what it equals. */
static bool
is_foreign_string(const KeyEncoder *encoder)
{
	return encoder->conversion.source == NULL &&
		   TypeCategory(encoder->source) == TYPCATEGORY_STRING;
}

KeyEncoder *
key_encoder_for(KeyUse use, Oid source, Oid collation, const char *target, uint8_t *ambiguities)
{
	KeyEncoder *encoder = NEW(KeyEncoder);

	encoder->source = source = getBaseType(source);
	encoder->target = target;
	encoder->context = CurrentMemoryContext;
	encoder->conversion.source = scalar_by_oid(source);
	encoder->conversion.target = target;
	encoder->conversion.use = use;
	encoder->conversion.ambiguities = ambiguities;
	key_check_collation(source, collation);
	if (encoder->conversion.source != NULL && conversion_prepare(&encoder->conversion))
		encoder->encode = encode_scalar;
	else if (*target == KEY_ARRAY && type_is_array(source))
	{
		encoder->encode = encode_array;
		encoder->parts = NEW(KeyEncoder *);
		encoder->parts[0] =
			encoder_of_part(encoder, get_element_type(source), collation, target + 1);
	}
	else if (*target == KEY_ROW && type_is_rowtype(source))
		encoder->encode = encode_row;
	else
		refuse_conversion(format_type_be(source), target,
						  is_foreign_string(encoder) ? key_type_hint(source)
													 : key_cast_hint(source, target));
	encoder->path = choose_path(encoder);
	if (encoder->path <= KEY_PATH_TIME)
		encoder->unused_bits = 64 - 8 * get_typlen(source);
	encoder->buffer = writer_in(pool_current());
	return encoder;
}

KeyEncoder *
key_encoder_create(Oid source, Oid collation, const char *target)
{
	return key_encoder_for(KEY_FOR_BUILDING, source, collation, target,
						   NEW_ARRAY(uint8_t, strlen(target)));
}

Bytes
key_encode(KeyEncoder *encoder, Datum value)
{
	encoder->buffer.length = 0;
	encoder->encode(encoder, value, &encoder->buffer);
	key_check_length(encoder->buffer.length);
	return written_bytes(&encoder->buffer);
}

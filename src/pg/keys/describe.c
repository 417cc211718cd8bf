#include "pg/keys/describe.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/keys/parts.h"
#include "pg/keys/scalars.h"

static const NullableDatum no_value = {.isnull = true};

void
key_check_collation(Oid type, Oid collation)
{
	if (!type_is_collatable(type))
		return;
	if (!OidIsValid(collation))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("could not determine which collation to use for sketch keys"),
				errhint("Use the COLLATE clause to set the collation explicitly."));
	if (!get_collation_isdeterministic(collation))
		fail(FAULT_UNSUPPORTED, "nondeterministic collations are not supported for sketch keys",
			 format_text("Collation \"%s\" finds different strings equal.",
						 get_collation_name(collation)),
			 "Normalize the key, as in lower(key) COLLATE \"C\".");
}

static _Noreturn void
refuse_type(Oid type)
{
	fail(FAULT_UNSUPPORTED, format_text("type %s cannot be a sketch key", format_type_be(type)),
		 "Its equality cannot be kept in a hash that is the same everywhere.",
		 "Cast the key to text, or to another type whose equality is the one you want.");
}

/* As a key it may be smaller: a `name` takes 64 bytes here, and as few as 4 there. */
Datum
key_checked_container(Datum value)
{
	key_check_length(toast_raw_datum_size(value) / (NAMEDATALEN / 4));
	return value;
}

static void describe(Oid type, Oid collation, NullableDatum value, int nesting, Writer *key_type);

static void
describe_row(Oid type, NullableDatum value, int nesting, Writer *key_type)
{
	HeapTupleHeader row =
		value.isnull ? NULL : DatumGetHeapTupleHeader(key_checked_container(value.value));

	if (row == NULL && type == RECORDOID)
		fail(FAULT_KEY_TYPE, "cannot tell the fields of an anonymous row in the key", NULL,
			 "Cast it to a named composite type.");

	TupleDesc layout = row != NULL ? lookup_rowtype_tupdesc_copy(HeapTupleHeaderGetTypeId(row),
																 HeapTupleHeaderGetTypMod(row))
								   : lookup_rowtype_tupdesc_copy(type, -1);

	write_u8(key_type, KEY_ROW);
	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);
		NullableDatum field = no_value;

		if (column->attisdropped)
			continue;
		if (row != NULL)
			field.value = GetAttributeByNum(row, (AttrNumber) (i + 1), &field.isnull);
		describe(column->atttypid, column->attcollation, field, nesting + 1, key_type);
	}
	write_u8(key_type, KEY_ROW_END);
}

static NullableDatum
first_element(NullableDatum array)
{
	NullableDatum element = no_value;

	if (array.isnull)
		return element;

	ArrayIterator elements =
		array_create_iterator(DatumGetArrayTypeP(key_checked_container(array.value)), 0, NULL);

	while (element.isnull && array_iterate(elements, &element.value, &element.isnull))
		CHECK_FOR_INTERRUPTS();
	return element;
}

static void
describe(Oid type, Oid collation, NullableDatum value, int nesting, Writer *key_type)
{
	type = getBaseType(type);
	key_check_collation(type, collation);

	const ScalarType *scalar = scalar_by_oid(type);
	Oid element = get_element_type(type);

	if (key_type->length >= MAX_KEY_TYPE_LENGTH - MAX_KEY_NESTING - 1 ||
		(scalar == NULL && nesting >= MAX_KEY_NESTING))
		fail(FAULT_LIMIT, "key is too complex",
			 format_text("Rows and arrays may be nested %d deep, with about %d fields in all.",
						 MAX_KEY_NESTING, MAX_KEY_TYPE_LENGTH),
			 NULL);
	if (scalar != NULL)
		write_u8(key_type, (uint8_t) scalar->code);
	else if (OidIsValid(element))
	{
		write_u8(key_type, KEY_ARRAY);
		describe(element, collation, first_element(value), nesting + 1, key_type);
	}
	else if (type_is_rowtype(type))
		describe_row(type, value, nesting, key_type);
	else
		refuse_type(type);
}

const char *
key_type_of(Oid type, Oid collation, NullableDatum value)
{
	Writer key_type = {0};

	if (!OidIsValid(type))
		elog(ERROR, "could not determine the key's type");
	describe(type, collation, value, 0, &key_type);
	return bytes_to_text(written_bytes(&key_type));
}

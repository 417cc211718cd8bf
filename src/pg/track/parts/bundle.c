#include "pg/track/parts/bundle.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/uuid.h"

/*
 * A group gets its index entry only when the bundle is unpacked, in somebody else's statement.
 * Values of this size fit in one, with any padding, so only the statement that brings longer ones
 * can fail.
 */
#define MOST_GROUP_BYTES (BLCKSZ / 4)

typedef enum ValueForm
{
	FORM_NONE,
	FORM_INTEGER,
	FORM_UUID,
	FORM_BYTES,
	FORM_TEXT
} ValueForm;

static ValueForm
form_of(Form_pg_attribute column)
{
	switch (column->atttypid)
	{
		case BOOLOID:
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case DATEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return column->attbyval ? FORM_INTEGER : FORM_NONE;
		case UUIDOID:
			return FORM_UUID;
		case BYTEAOID:
			return FORM_BYTES;
		case TEXTOID:
		case VARCHAROID:
			return FORM_TEXT;
		default:
			return FORM_NONE;
	}
}

/*
 * A full replica identity marks a store whose subscribers may still run release 1.0.0, or take
 * only some groups. A store that has not been upgraded has it too, and its view reads no bundles.
 * With row security, each row must belong to one group, so that a policy can tell whose it is.
 */
bool
store_takes_bundles(const Store *store)
{
	if (!store->has_key || store->is_subscribed || store->editor != NULL ||
		store->table->rd_rel->relrowsecurity ||
		store->table->rd_rel->relreplident == REPLICA_IDENTITY_FULL)
		return false;
	for (int i = 0; i < store->group_count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(RelationGetDescr(store->table), i);

		if (form_of(column) == FORM_NONE ||
			(form_of(column) == FORM_TEXT && !get_collation_isdeterministic(column->attcollation)))
			return false;
	}
	return true;
}

static bool
is_utf8(Bytes text)
{
	for (size_t i = 0; GetDatabaseEncoding() != PG_UTF8 && i < text.length; i++)
		if (IS_HIGHBIT_SET(text.data[i]))
			return false;
	return true;
}

static bool
write_value(Writer *writer, Form_pg_attribute column, Datum value)
{
	ValueForm form = form_of(column);

	if (form == FORM_INTEGER)
	{
		int64_t integer = column->attlen == 8	? DatumGetInt64(value)
						  : column->attlen == 4 ? DatumGetInt32(value)
												: DatumGetInt16(value);

		write_varint(writer, zigzag(integer));
		return true;
	}

	Bytes bytes =
		form == FORM_UUID ? (Bytes){DatumGetUUIDP(value)->data, UUID_LEN} : datum_bytes(value);

	write_string(writer, bytes);
	return form != FORM_TEXT || is_utf8(bytes);
}

static Datum
read_value(Reader *reader, Form_pg_attribute column)
{
	ValueForm form = form_of(column);

	if (form == FORM_INTEGER)
	{
		int64_t integer = unzigzag(read_varint(reader));

		return column->attlen == 8	 ? Int64GetDatum(integer)
			   : column->attlen == 4 ? Int32GetDatum((int32) integer)
			   : column->attlen == 2 ? Int16GetDatum((int16) integer)
									 : BoolGetDatum(integer != 0);
	}

	Bytes bytes = read_string(reader);

	if (form == FORM_NONE || (form == FORM_UUID && bytes.length != UUID_LEN))
		reader_reject(reader, "A group's value does not suit its column.");
	if (form == FORM_UUID)
		return PointerGetDatum(bytes.data);
	if (form == FORM_TEXT)
	{
		const char *text = pg_any_to_server((const char *) bytes.data, (int) bytes.length, PG_UTF8);

		if (text != (const char *) bytes.data)
			bytes = bytes_of_text(text);
	}
	return bytes_to_datum(bytes);
}

bool
bundle_add(Bundle *bundle, const Store *store, const NullableDatum *group, Tally *tally)
{
	Writer *writer = &bundle->bytes;
	uint64_t nulls = 0;

	if (writer->length == 0)
		part_begin(writer, PART_IS_BUNDLE);

	size_t start = writer->length;

	for (int i = 0; i < store->group_count; i++)
		nulls |= (uint64_t) group[i].isnull << i;
	write_varint(writer, nulls);
	for (int i = 0; i < store->group_count; i++)
		if (!group[i].isnull &&
			(!write_value(writer, TupleDescAttr(RelationGetDescr(store->table), i),
						  group[i].value) ||
			 writer->length - start > MOST_GROUP_BYTES))
		{
			writer->length = start;
			return false;
		}

	bytea *part = tally_to_part(tally);

	write_string(writer, varlena_bytes(part));
	pfree(part);
	bundle->total += tally_signed_total(tally);
	return true;
}

bytea *
bundle_finish(Bundle *bundle)
{
	return part_end(&bundle->bytes);
}

void
bundle_unpack(const Part *bundle, Groups *groups)
{
	Reader reader = reader_of(datum_bytes(bundle->value), PART_SUBJECT);
	NullableDatum values[MAX_GROUP_COLUMNS];

	part_read_flags(&reader, true);
	while (reader_remaining(&reader) > 0)
	{
		uint64_t nulls = read_varint(&reader);

		for (int i = 0; i < groups->width; i++)
		{
			values[i].isnull = (nulls >> i) & 1;
			values[i].value =
				values[i].isnull ? 0 : read_value(&reader, TupleDescAttr(groups->columns, i));
		}

		GroupTally *group = groups_enter(groups, values);
		Bytes part = read_string(&reader);

		tally_add_part(part_is_removal(part) ? &group->removed : &group->added, part);
	}
}

Groups
bundled_groups(Store *store, Search search)
{
	Groups groups = groups_create(store, CurrentMemoryContext);
	ListCell *cell;

	foreach (cell, search_bundles(store, search).list)
		bundle_unpack(lfirst(cell), &groups);
	return groups;
}

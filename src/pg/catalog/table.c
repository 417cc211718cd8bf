#include "pg/catalog/table.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

void
check_columns(Relation table)
{
	static const Oid types[] = {TEXTOID, TEXTOID, BYTEAOID, TEXTOID, BOOLOID};
	TupleDesc layout = RelationGetDescr(table);

	for (int i = 0; i < (int) lengthof(types); i++)
		if (table->rd_rel->relkind != RELKIND_RELATION || i >= layout->natts ||
			TupleDescAttr(layout, i)->atttypid != types[i])
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("table \"%s\" does not have its original columns", CATALOG_TABLE));
}

Relation
open_catalog(void)
{
	Relation table = table_open(catalog_table(), AccessShareLock);
	AclResult access = pg_class_aclcheck(RelationGetRelid(table), GetUserId(), ACL_SELECT);

	if (access != ACLCHECK_OK)
		aclcheck_error(access, OBJECT_TABLE, CATALOG_TABLE);
	check_columns(table);
	return table;
}

Datum
column_of_row(Relation table, HeapTuple row, Column column)
{
	bool is_null;
	Datum value = heap_getattr(row, (int) column, RelationGetDescr(table), &is_null);

	return is_null ? (Datum) 0 : value;
}

bool
column_equals(Relation table, HeapTuple row, Column column, const char *expected)
{
	Datum value = column_of_row(table, row, column);

	return value != (Datum) 0 && bytes_compare(datum_bytes(value), bytes_of_text(expected)) == 0;
}

char *
column_text(Relation table, HeapTuple row, Column column)
{
	Datum value = column_of_row(table, row, column);

	return value != (Datum) 0 ? TextDatumGetCString(value) : pstrdup("");
}

bool
row_is_builtin(Relation table, HeapTuple row)
{
	return DatumGetBool(column_of_row(table, row, COLUMN_BUILTIN));
}

typedef bool (*RowTest)(Relation table, HeapTuple row, const char *text);

static bool
has_name(Relation table, HeapTuple row, const char *name)
{
	return column_equals(table, row, COLUMN_NAME, name);
}

static bool
is_users_with_digest(Relation table, HeapTuple row, const char *digest)
{
	return !row_is_builtin(table, row) && column_equals(table, row, COLUMN_DIGEST, digest);
}

static bool
is_builtin_called(Relation table, HeapTuple row, const char *name)
{
	if (!row_is_builtin(table, row))
		return false;

	const char *own = column_text(table, row, COLUMN_NAME);
	size_t length = strcspn(name, "@");

	return strcspn(own, "@") == length && strncmp(own, name, length) == 0;
}

/* The table is small, and its index could be dropped or made anew on other columns. */
static HeapTuple
scan_for_row(Relation table, Snapshot snapshot, RowTest is_wanted, const char *text)
{
	Snapshot held = IsMVCCSnapshot(snapshot) ? RegisterSnapshot(snapshot) : NULL;
	SysScanDesc scan =
		systable_beginscan(table, InvalidOid, false, held != NULL ? held : snapshot, 0, NULL);
	HeapTuple row;

	do
		row = systable_getnext(scan);
	while (row != NULL && !is_wanted(table, row, text));
	row = heap_copytuple(row);
	systable_endscan(scan);
	UnregisterSnapshot(held);
	return row;
}

HeapTuple
find_row(Relation table, Snapshot snapshot, const char *name)
{
	return scan_for_row(table, snapshot, has_name, name);
}

HeapTuple
find_users_row_by_digest(Relation table, Snapshot snapshot, const char *digest)
{
	return scan_for_row(table, snapshot, is_users_with_digest, digest);
}

HeapTuple
find_builtin_row(Relation table, Snapshot snapshot, const char *name)
{
	return scan_for_row(table, snapshot, is_builtin_called, name);
}

char *
name_set_aside(const char *name, const char *digest)
{
	int room = MAX_MODEL_NAME_BYTES - 1 - (int) LESSER(strlen(digest), MAX_MODEL_NAME_BYTES - 1);

	return format_text("%.*s@%s", pg_mbcliplen(name, (int) strlen(name), room), name, digest);
}

bool
is_reserved_name(const char *name)
{
	static const char *const names[] = {"ratio_v1", "ratio_tower_v1", "lego_v1", "meta_v1"};

	for (size_t i = 0; i < COUNT_OF(names); i++)
		if (strcmp(names[i], name) == 0)
			return true;
	return false;
}

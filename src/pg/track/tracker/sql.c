#include "pg/track/tracker/sql.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

static int
pin_search_path(Oid schema)
{
	int settings_level = NewGUCNestLevel();

	set_config_option("search_path",
					  OidIsValid(schema) ? psprintf("pg_catalog, %s, pg_temp",
													quote_identifier(get_namespace_name(schema)))
										 : "pg_catalog, pg_temp",
					  PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	return settings_level;
}

List *
track_run(const char *statement)
{
	MemoryContext caller = CurrentMemoryContext;
	int settings_level = pin_search_path(InvalidOid);
	List *values = NIL;

	if (SPI_connect() != SPI_OK_CONNECT || SPI_execute(statement, false, 0) < 0)
		elog(ERROR, "could not run: %s", statement);

	MemoryContext inner = MemoryContextSwitchTo(caller);

	for (uint64 i = 0; SPI_tuptable != NULL && i < SPI_processed; i++)
		values = lappend(values, SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1));
	MemoryContextSwitchTo(inner);
	SPI_finish();
	AtEOXact_GUC(false, settings_level);
	return values;
}

const char *
track_table_name(Oid table)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)),
									  get_rel_name(table));
}

const char *
track_collation_name(Oid collation)
{
	HeapTuple row = SearchSysCache1(COLLOID, ObjectIdGetDatum(collation));

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for collation %u", collation);

	Form_pg_collation form = (Form_pg_collation) GETSTRUCT(row);
	const char *name = quote_qualified_identifier(get_namespace_name(form->collnamespace),
												  NameStr(form->collname));

	ReleaseSysCache(row);
	return name;
}

const char *
track_sketch_hex(Sketch *sketch)
{
	Bytes value = datum_bytes(sketch_to_datum(sketch));
	char *hex = palloc0(2 * value.length + 1);

	hex_encode((const char *) value.data, value.length, hex);
	return hex;
}

Oid
track_owner_of(Oid table)
{
	HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(table));

	if (!HeapTupleIsValid(row))
		return InvalidOid;

	Oid owner = ((Form_pg_class) GETSTRUCT(row))->relowner;

	ReleaseSysCache(row);
	return owner;
}

bool
track_owns(Oid role, Oid table)
{
	return has_privs_of_role(role, track_owner_of(table));
}

List *
catalog_rows(Oid catalog, Oid index, Snapshot snapshot, AttrNumber first, List *oids)
{
	Relation table = table_open(catalog, AccessShareLock);
	ScanKey keys = NEW_ARRAY(ScanKeyData, list_length(oids));
	List *rows = NIL;

	for (int i = 0; i < list_length(oids); i++)
		ScanKeyInit(&keys[i], (AttrNumber) (first + i), BTEqualStrategyNumber, F_OIDEQ,
					ObjectIdGetDatum(list_nth_oid(oids, i)));

	SysScanDesc scan =
		systable_beginscan(table, index, OidIsValid(index), snapshot, list_length(oids), keys);

	for (HeapTuple row; (row = systable_getnext(scan)) != NULL;)
		rows = lappend(rows, GETSTRUCT(heap_copytuple(row)));
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return rows;
}

SavedRole
track_become(Oid role, Oid schema)
{
	SavedRole saved;

	GetUserIdAndSecContext(&saved.role, &saved.restrictions);
	SetUserIdAndSecContext(role, saved.restrictions | SECURITY_LOCAL_USERID_CHANGE |
									 SECURITY_RESTRICTED_OPERATION);
	saved.settings_level = pin_search_path(schema);
	return saved;
}

void
track_restore(SavedRole saved)
{
	AtEOXact_GUC(false, saved.settings_level);
	SetUserIdAndSecContext(saved.role, saved.restrictions);
}

void
require_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("%s must not be null", name));
}

char *
name_argument(FunctionCallInfo fcinfo)
{
	require_argument(fcinfo, 0, "name");

	char *name = optional_text_argument(fcinfo, 0);

	if (*name == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(*name == '\0' ? ERRCODE_INVALID_NAME : ERRCODE_NAME_TOO_LONG),
				errmsg("name must be from 1 to %d bytes long", NAMEDATALEN - 1));
	return name;
}

#include "pg/track/tracker/sql.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_collation.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

List *
track_run(const char *statement)
{
	MemoryContext caller = CurrentMemoryContext;
	int settings_level = NewGUCNestLevel();
	List *values = NIL;

	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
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
		elog(ERROR, "cache lookup failed for relation %u", table);

	Oid owner = ((Form_pg_class) GETSTRUCT(row))->relowner;

	ReleaseSysCache(row);
	return owner;
}

#include "pg/catalog/location.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#define EXTENSION_NAME "sketchfreq"

static Oid
extension_schema(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum(EXTENSION_NAME));

	SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	HeapTuple row = systable_getnext(scan);
	Oid schema = row != NULL ? ((Form_pg_extension) GETSTRUCT(row))->extnamespace : InvalidOid;

	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return schema;
}

Oid
catalog_table(void)
{
	Oid table = get_relname_relid(CATALOG_TABLE, extension_schema());

	if (!OidIsValid(table))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("table \"%s\" of extension \"%s\" does not exist", CATALOG_TABLE,
					   EXTENSION_NAME));
	return table;
}

const char *
catalog_table_name(void)
{
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(catalog_table())),
									  CATALOG_TABLE);
}

#include "pg/track/tracker/neighbours.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/track/tracker/sql.h"

bool
is_run_by_citus(Oid table)
{
	return OidIsValid(get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE)) &&
		   track_run(psprintf("SELECT 1 FROM pg_dist_partition WHERE logicalrelid::oid = %u",
							  table)) != NIL;
}

bool
is_hypertable(Oid table)
{
	Oid schema = get_namespace_oid("_timescaledb_catalog", true);
	Oid catalog = OidIsValid(schema) ? get_relname_relid("hypertable", schema) : InvalidOid;

	/* A look-alike of anybody's could be a view that runs their code. */
	if (!OidIsValid(catalog) || !superuser_arg(track_owner_of(catalog)))
		return false;
	return track_run(psprintf("SELECT 1 FROM _timescaledb_catalog.hypertable, pg_class "
							  "WHERE pg_class.oid = %u AND relname = table_name "
							  "AND relnamespace = to_regnamespace(quote_ident(schema_name))",
							  table)) != NIL;
}

/*
 * It parks the rows in a temporary table of a fixed name, makes their partition, and moves them
 * there in one statement, which still has that table open. Only the partition's owner is believed,
 * who could as well turn the trigger off.
 */
bool
is_partman_moving_into(Relation partition)
{
	Oid schema, toast_schema;

	GetTempNamespaceState(&schema, &toast_schema);
	if (!OidIsValid(schema) || !partition->rd_rel->relispartition)
		return false;

	Oid parking = get_relname_relid("partman_temp_data_storage", schema);

	if (!OidIsValid(parking) || !track_owns(GetUserId(), RelationGetRelid(partition)) ||
		DatumGetInt32(DirectFunctionCall1(pg_trigger_depth, 0)) > 1)
		return false;

	Relation opened = relation_open(parking, AccessShareLock);
	bool is_in_use = opened->rd_refcnt > 1;

	relation_close(opened, AccessShareLock);
	return is_in_use;
}

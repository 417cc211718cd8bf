#include "pg/track/tracker/neighbours.h"

#include "catalog/namespace.h"
#include "catalog/pg_namespace.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/track/tracker/family.h"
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

/* Takes no lock, since a statement that has the table open holds one. */
static bool
is_open_in_statement(Oid table)
{
	Relation opened = OidIsValid(table) ? RelationIdGetRelation(table) : NULL;

	if (opened == NULL)
		return false;

	bool is_open = opened->rd_refcnt > 1;

	RelationClose(opened);
	return is_open;
}

static Oid
temporary_parking_table(void)
{
	Oid schema, toast_schema;

	GetTempNamespaceState(&schema, &toast_schema);
	return OidIsValid(schema) ? get_relname_relid("partman_temp_data_storage", schema) : InvalidOid;
}

static Oid
permanent_parking_table(Oid parent)
{
	char *name = psprintf("partman_tmp_storage_%s", get_rel_name(parent));

	name[pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN - 1)] = '\0';
	return get_relname_relid(name, get_rel_namespace(parent));
}

/*
 * It parks the rows in a table of a known name, which is permanent if it commits as it goes. It
 * then makes their partition, and moves them there by a statement that has that table open.
 * Only the partition's owner is believed, who could as well turn the trigger off.
 */
bool
is_partman_moving_into(Relation partition)
{
	Oid oid = RelationGetRelid(partition);

	if (!partition->rd_rel->relispartition || !track_owns(GetUserId(), oid) ||
		DatumGetInt32(DirectFunctionCall1(pg_trigger_depth, 0)) > 1)
		return false;

	List *parents = family_parents(oid);

	return is_open_in_statement(temporary_parking_table()) ||
		   (parents != NIL && is_open_in_statement(permanent_parking_table(linitial_oid(parents))));
}

/* Tracking's own statements and look-ups, which no search_path of the caller's can redirect. */
#ifndef SKETCHFREQ_TRACK_SQL_H
#define SKETCHFREQ_TRACK_SQL_H

#include "pg/module.h"

#include "access/attnum.h"
#include "nodes/pg_list.h"
#include "utils/snapshot.h"

/* Returns the first column of any rows, as strings. */
List *track_run(const char *statement);
/* Quoted, and with its schema. */
const char *track_table_name(Oid table);
const char *track_collation_name(Oid collation);
const char *track_sketch_hex(Sketch *sketch);
/* InvalidOid if the table is gone. */
Oid track_owner_of(Oid table);
bool track_owns(Oid role, Oid table);

/*
 * Copies of a catalog's rows that have these OIDs in the columns from `first` on. The index may be
 * InvalidOid, and the snapshot NULL for the latest state.
 */
List *catalog_rows(Oid catalog, Oid index, Snapshot snapshot, AttrNumber first, List *oids);

/* What track_become() has replaced. An error restores it too. */
typedef struct SavedRole
{
	Oid role;
	int restrictions;
	int settings_level;
} SavedRole;

/*
 * Takes on a role in order to run code that it chose, as VACUUM does for an index's expressions.
 * Names are then sought in pg_catalog and `schema`, which may be InvalidOid.
 */
SavedRole track_become(Oid role, Oid schema);
void track_restore(SavedRole saved);

void require_argument(FunctionCallInfo fcinfo, int number, const char *name);
/* The first argument: a view's name, taken as it is. */
char *name_argument(FunctionCallInfo fcinfo);

#endif

/* Running tracking's own statements, where no search_path of the caller's can redirect them. */
#ifndef SKETCHFREQ_TRACK_SQL_H
#define SKETCHFREQ_TRACK_SQL_H

#include "pg/module.h"

#include "nodes/pg_list.h"

/* Returns the first column of any rows, as strings. */
List *track_run(const char *statement);
/* Quoted, and with its schema. */
const char *track_table_name(Oid table);
const char *track_collation_name(Oid collation);
const char *track_sketch_hex(Sketch *sketch);
Oid track_owner_of(Oid table);

#endif

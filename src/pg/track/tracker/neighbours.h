/* Other extensions that change how a table's rows are stored or moved. */
#ifndef SKETCHFREQ_TRACK_NEIGHBOURS_H
#define SKETCHFREQ_TRACK_NEIGHBOURS_H

#include "pg/module.h"

#include "utils/relcache.h"

/* Citus sends such a table's rows to shards, past any trigger. */
bool is_run_by_citus(Oid table);
/*
 * TimescaleDB keeps such a table's rows in children that it calls chunks. They take no statement
 * triggers, and only a query can read those that are compressed.
 */
bool is_hypertable(Oid table);
/* Whether the running statement is pg_partman's, and puts back rows of the default partition. */
bool is_partman_moving_into(Relation partition);

#endif

/* The server's basic headers, and the differences between PostgreSQL 14 to 18. */
#ifndef SKETCHFREQ_PG_COMPAT_H
#define SKETCHFREQ_PG_COMPAT_H

/* We hide every other symbol. Before 16 the server leaves this empty. */
#include "pg_config.h"
#if PG_VERSION_NUM < 160000
#define PGDLLEXPORT __attribute__((visibility("default")))
#endif

#include "postgres.h"

#include "fmgr.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM < 140000
#error "sketchfreq needs PostgreSQL 14 or later"
#endif

/* What a ModifyTableState has `inserted` or `updated` for MERGE, which came with 15. */
#if PG_VERSION_NUM >= 150000
#define MERGED_ROWS(writer, action) ((writer)->mt_merge_##action)
#else
#define MERGED_ROWS(writer, action) 0
#endif

#if PG_VERSION_NUM >= 180000
#define begin_index_scan(table, index, snapshot, keys)                                             \
	index_beginscan(table, index, snapshot, NULL, keys, 0)
#else
#define begin_index_scan(table, index, snapshot, keys)                                             \
	index_beginscan(table, index, snapshot, keys, 0)
#endif

#endif

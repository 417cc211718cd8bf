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

/* A ModifyTableState's MERGE, which came with 15: rows `inserted` and so on, and its actions. */
#if PG_VERSION_NUM >= 150000
#define MERGED_ROWS(writer, action) ((writer)->mt_merge_##action)
#define MERGE_HAS_ACTION(writer, action)                                                           \
	((writer)->operation == CMD_MERGE && ((writer)->mt_merge_subcommands & MERGE_##action) != 0)
#else
#define MERGED_ROWS(writer, action) 0
#define MERGE_HAS_ACTION(writer, action) false
#endif

/* Copies of a window's functions, which later versions do without. */
#if PG_VERSION_NUM >= 150000 && PG_VERSION_NUM < 170000
#define RUN_CONDITION_OF(window) ((window)->runCondition)
#else
#define RUN_CONDITION_OF(window) ((void) (window), NIL)
#endif

/* Since 16, the caller of an input function may ask to be told of bad input without an ERROR. */
#if PG_VERSION_NUM >= 160000
#define wants_soft_errors(context) ((context) != NULL && IsA(context, ErrorSaveContext))
#else
#define wants_soft_errors(context) false
#define errsave(context, ...) ((void) (context), ({ ereport(ERROR, __VA_ARGS__); }))
#endif

#if PG_VERSION_NUM >= 170000
#define holds_lock(tag, mode) LockHeldByMe(tag, mode, false)
#else
#define holds_lock(tag, mode) LockHeldByMe(tag, mode)
#endif

#if PG_VERSION_NUM >= 180000
#define begin_index_scan(table, index, snapshot, keys)                                             \
	index_beginscan(table, index, snapshot, NULL, keys, 0)
#else
#define begin_index_scan(table, index, snapshot, keys)                                             \
	index_beginscan(table, index, snapshot, keys, 0)
#endif

#endif

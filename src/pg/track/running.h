/*
 * The queries that this session is running. The server tells a function or a trigger nothing about
 * the query that calls it, so executor hooks keep note of that.
 *
 * A query is known by its memory context, which is the fn_mcxt of the functions that it calls.
 */
#ifndef SKETCHFREQ_TRACK_RUNNING_H
#define SKETCHFREQ_TRACK_RUNNING_H

#include "pg/module.h"

#include "executor/execdesc.h"

/* NULL if no running query has that context, as in COPY. */
QueryDesc *running_query(MemoryContext context);
/* The query's ModifyTableStates: its own, and those of its WITH clause. */
List *query_writers(const QueryDesc *query);
/* The outermost running query that reads the store and updates or deletes from a view, or NULL. */
QueryDesc *query_editing(Oid store);
/*
 * The role whose privileges and policies the query applies to that entry of its range table.
 * InvalidOid if the entry is not for the table.
 */
Oid query_role_for(const QueryDesc *query, Index entry, Oid table);

typedef void (*QueryEndAction)(QueryDesc *query, Oid table, void *state);

/*
 * Has the action run once for the table when the query has finished, with all its triggers. Returns
 * the action's state, which is zeroed at first and lives in the query's context.
 */
void *at_query_end(MemoryContext context, QueryEndAction run, Oid table, size_t state_size);

void install_executor_hooks(void);

#endif

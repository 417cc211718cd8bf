/* Rewrites our aggregates into calls that Citus runs on its workers. */
#ifndef SKETCHFREQ_SHARDS_SPLIT_H
#define SKETCHFREQ_SHARDS_SPLIT_H

#include "pg/module.h"

#include "nodes/parsenodes.h"

/*
 * Gives the query a new target list and HAVING clause, and leaves the old ones untouched. Unless
 * `must_split`, a call that may need a user's model stays whole, to run on the coordinator.
 */
void split_aggregates(Query *query, bool must_split);

#endif

/* Getting our aggregates to run on the shards of Citus and of postgres_fdw. */
#ifndef SKETCHFREQ_SHARDS_SHARDS_H
#define SKETCHFREQ_SHARDS_SHARDS_H

#include "pg/module.h"

#include "nodes/pathnodes.h"

/* citus.c. Finds the queries that Citus will distribute. Does nothing unless it is loaded. */
void install_citus_hooks(void);

/*
 * split.c. Rewrites our aggregates into calls that Citus runs on its workers. Gives the query a new
 * target list and HAVING clause, and leaves the old ones untouched. Unless `must_split`, a call
 * that may need a user's model stays whole, to run on the coordinator.
 */
void split_aggregates(Query *query, bool must_split);

/* foreign.c. Lets an aggregate with options go to a foreign server. To be called before the query's
 * grouping is planned. */
void prepare_for_foreign_servers(PlannerInfo *root);

#endif

/* Lets postgres_fdw send an aggregate that has options to the foreign server. */
#ifndef SKETCHFREQ_SHARDS_FOREIGN_H
#define SKETCHFREQ_SHARDS_FOREIGN_H

#include "pg/module.h"

#include "nodes/pathnodes.h"

/* To be called before the query's grouping is planned. */
void prepare_for_foreign_servers(PlannerInfo *root);

#endif

/* Finds the queries that Citus will distribute, and splits our aggregates in them. */
#ifndef SKETCHFREQ_SHARDS_CITUS_H
#define SKETCHFREQ_SHARDS_CITUS_H

/* Does nothing unless Citus is loaded. */
void install_citus_hooks(void);

#endif

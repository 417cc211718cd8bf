/*
 * Logical replication. A subscriber applies rows with its triggers off, so it gets its counts by
 * subscribing to the store too. It then adds parts only for its own writes, and deletes none.
 */
#ifndef SKETCHFREQ_TRACK_REPLICATION_H
#define SKETCHFREQ_TRACK_REPLICATION_H

#include "pg/track/tracker/catalog.h"

/* After a command that may have added tables to a subscription. */
void replication_follow_subscriptions(void);
/* Fails if a publication would give its subscribers wrong counts. InvalidOid checks all stores. */
void replication_check_publications(Oid store);
bool store_is_published(Oid store);
/* Whether a subscription brings rows to the table, and none brings their counts. */
bool tracker_misses_subscribed_rows(const Tracker *tracker);
void replication_warn_of_missed_rows(const Tracker *tracker);

#endif

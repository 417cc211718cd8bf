/* Which tables this database receives by logical replication. */
#ifndef SKETCHFREQ_TRACK_SUBSCRIBED_H
#define SKETCHFREQ_TRACK_SUBSCRIBED_H

#include "pg/module.h"

#include "nodes/pg_list.h"

typedef struct SubscribedTable
{
	Oid table;
	bool is_new;		  /* this transaction has added it to the subscription */
	bool awaits_its_copy; /* the publisher's rows will be copied into it */
} SubscribedTable;

/* One for each table of each subscription. */
List *subscribed_tables(void);
/* Quick, unless the subscriptions have changed. */
bool table_is_subscribed(Oid table);

#endif

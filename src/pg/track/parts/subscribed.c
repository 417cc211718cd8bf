#include "pg/track/parts/subscribed.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_subscription_rel.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

static List *known_tables; /* their OIDs */
static uint64 changes, changes_when_known;

List *
subscribed_tables(void)
{
	Relation catalog = table_open(SubscriptionRelRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 0, NULL);
	List *tables = NIL;

	for (HeapTuple row; (row = systable_getnext(scan)) != NULL;)
	{
		Form_pg_subscription_rel form = (Form_pg_subscription_rel) GETSTRUCT(row);
		SubscribedTable *table = NEW(SubscribedTable);

		table->table = form->srrelid;
		table->is_new = TransactionIdIsCurrentTransactionId(HeapTupleHeaderGetXmin(row->t_data));
		table->awaits_its_copy = form->srsubstate == SUBREL_STATE_INIT;
		tables = lappend(tables, table);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return tables;
}

static void
note_change(Datum unused, int cache, uint32 hash)
{
	(void) unused, (void) cache, (void) hash;
	changes++;
}

static void
learn_tables(void)
{
	uint64 changes_before = changes;
	List *tables = NIL;
	ListCell *cell;

	foreach (cell, subscribed_tables())
		tables = lappend_oid(tables, ((SubscribedTable *) lfirst(cell))->table);

	MemoryContext caller = MemoryContextSwitchTo(CacheMemoryContext);
	List *outdated = known_tables;

	known_tables = list_copy(tables);
	changes_when_known = changes_before;
	list_free(outdated);
	MemoryContextSwitchTo(caller);
}

bool
table_is_subscribed(Oid table)
{
	if (changes == 0)
	{
		CacheRegisterSyscacheCallback(SUBSCRIPTIONRELMAP, note_change, 0);
		changes++;
	}
	if (changes != changes_when_known)
		learn_tables();
	return list_member_oid(known_tables, table);
}

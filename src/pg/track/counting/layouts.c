/* What each counting trigger has read from the catalogs, kept until they change. */
#include "pg/track/counting/rows.h"

#include "catalog/pg_type.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/syscache.h"

typedef struct KnownTrigger
{
	Oid trigger;
	bool is_current;
	Oid member;
	Oid store;
	Oid table;
	Oid source_view;
	const RowLayout *layout;
	MemoryContext context;
} KnownTrigger;

static HTAB *known_triggers;
static uint64 invalidations;

static void
forget_table(Datum unused, Oid table)
{
	HASH_SEQ_STATUS status;

	(void) unused;
	invalidations++;
	hash_seq_init(&status, known_triggers);
	for (KnownTrigger *known; (known = hash_seq_search(&status)) != NULL;)
		if (!OidIsValid(table) || table == known->member || table == known->store ||
			table == known->table || table == known->source_view)
			known->is_current = false;
}

/* A source view's expressions are planned, and so may hold a function's body. */
static void
forget_expressions(Datum unused, int cache, uint32 hash)
{
	HASH_SEQ_STATUS status;

	(void) unused, (void) cache, (void) hash;
	invalidations++;
	hash_seq_init(&status, known_triggers);
	for (KnownTrigger *known; (known = hash_seq_search(&status)) != NULL;)
		if (OidIsValid(known->source_view))
			known->is_current = false;
}

/* Their memory goes with the transaction, since an outer statement may still be using it. */
static void
free_outdated(void)
{
	HASH_SEQ_STATUS status;

	hash_seq_init(&status, known_triggers);
	for (KnownTrigger *known; (known = hash_seq_search(&status)) != NULL;)
		if (!known->is_current)
		{
			MemoryContextSetParent(known->context, TopTransactionContext);
			hash_search(known_triggers, &known->trigger, HASH_REMOVE, NULL);
		}
}

static const Tracker *
tracker_of_trigger(const Trigger *trigger, Oid member)
{
	ListCell *cell;

	foreach (cell, triggers_calling(member, COUNT_FUNCTION))
		if (((Trigger *) lfirst(cell))->tgoid == trigger->tgoid)
			return tracker_find(store_of_trigger(lfirst(cell)), member);
	return NULL;
}

static const RowLayout *
learn_layout(const Trigger *trigger, Relation member)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "tracker", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	uint64 invalidations_before = invalidations;
	const Tracker *tracker = tracker_of_trigger(trigger, RelationGetRelid(member));
	RowLayout *layout = NULL;
	ErrorContextCallback error_context;

	if (tracker != NULL)
	{
		tracker_enter(tracker, &error_context);
		layout = row_layout_of(tracker, member);
		tracker_leave(&error_context);
	}
	if (layout != NULL && (layout->key.type == INT4OID || layout->key.type == INT8OID))
		layout->integer_encoder = key_encoder_create(layout->key_type, layout->key_collation,
													 tracker->settings.template->key_type);
	MemoryContextSwitchTo(caller);
	free_outdated();
	if (layout == NULL)
		return NULL;
	*(KnownTrigger *) hash_search(known_triggers, &trigger->tgoid, HASH_ENTER, NULL) =
		(KnownTrigger){
			.trigger = trigger->tgoid,
			.is_current = invalidations == invalidations_before,
			.member = RelationGetRelid(member),
			.store = tracker->store,
			.table = tracker->table,
			.source_view = tracker->source_view,
			.layout = layout,
			.context = context,
		};
	MemoryContextSetParent(context, CacheMemoryContext);
	return layout;
}

const RowLayout *
layout_for_trigger(const Trigger *trigger, Relation member)
{
	if (known_triggers == NULL)
	{
		HASHCTL table = {.keysize = sizeof(Oid), .entrysize = sizeof(KnownTrigger)};

		known_triggers = hash_create("tracking triggers", 16, &table, HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(forget_table, 0);
		CacheRegisterSyscacheCallback(PROCOID, forget_expressions, 0);
	}

	const KnownTrigger *known = hash_search(known_triggers, &trigger->tgoid, HASH_FIND, NULL);

	return known != NULL && known->is_current ? known->layout : learn_layout(trigger, member);
}

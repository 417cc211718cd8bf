/* The triggers on tracked tables and on tracking views. */
#include "pg/track/counting/batch.h"

#include "catalog/pg_inherits.h"
#include "commands/trigger.h"
#include "utils/acl.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/track/counting/moves.h"

/* What one counting trigger has read from the catalogs. */
typedef struct KnownTrigger
{
	Oid trigger;
	bool is_current;
	Oid member;
	Oid store;
	Oid source;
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
			table == known->source)
			known->is_current = false;
}

/* Not done on invalidation itself, which can come while an entry is in use. */
static void
free_outdated(void)
{
	HASH_SEQ_STATUS status;

	hash_seq_init(&status, known_triggers);
	for (KnownTrigger *known; (known = hash_seq_search(&status)) != NULL;)
		if (!known->is_current)
		{
			MemoryContextDelete(known->context);
			hash_search(known_triggers, &known->trigger, HASH_REMOVE, NULL);
		}
}

/* NULL if the trigger names a store that does not follow this table. */
static const RowLayout *
learn_layout(const Trigger *trigger, Relation member)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "tracker", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	uint64 invalidations_before = invalidations;
	const Tracker *tracker =
		tracker_find(track_store_of_trigger(trigger), RelationGetRelid(member));
	const RowLayout *layout = tracker != NULL ? row_layout_of(tracker, member) : NULL;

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
			.source = tracker->source,
			.layout = layout,
			.context = context,
		};
	MemoryContextSetParent(context, CacheMemoryContext);
	return layout;
}

static const RowLayout *
layout_for(const Trigger *trigger, Relation member)
{
	if (known_triggers == NULL)
	{
		HASHCTL table = {.keysize = sizeof(Oid), .entrysize = sizeof(KnownTrigger)};

		known_triggers = hash_create("tracking triggers", 16, &table, HASH_ELEM | HASH_BLOBS);
		CacheRegisterRelcacheCallback(forget_table, 0);
	}

	const KnownTrigger *known = hash_search(known_triggers, &trigger->tgoid, HASH_FIND, NULL);

	return known != NULL && known->is_current ? known->layout : learn_layout(trigger, member);
}

static _Noreturn void
refuse_call(const char *function)
{
	ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
			errmsg("function %s() is only for the triggers that sketch_track() makes", function));
	pg_unreachable();
}

/* TRUNCATE fires on every partition that it empties, so each answers for its own rows. */
static void
count_truncation(const Tracker *tracker, Oid member)
{
	if (member == tracker->source && find_inheritance_children(member, NoLock) == NIL)
		store_clear(tracker->store, tracker->settings.blank);
	else
		batch_count_tables(tracker, list_make1_oid(member), true);
}

static int64
row_count(Tuplestorestate *rows)
{
	return rows != NULL ? tuplestore_tuple_count(rows) : 0;
}

SQL_FUNCTION(sketch_track_count)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_STATEMENT(call->tg_event))
		refuse_call("sketch_track_count");

	bool truncates = TRIGGER_FIRED_BY_TRUNCATE(call->tg_event);

	if (TRIGGER_FIRED_BEFORE(call->tg_event) && !truncates)
		moves_watch();
	else if (call->tg_newtable != NULL)
		moves_refuse(call);
	if (!truncates && row_count(call->tg_oldtable) + row_count(call->tg_newtable) == 0)
		return PointerGetDatum(NULL);

	const RowLayout *layout = layout_for(call->tg_trigger, call->tg_relation);

	if (layout == NULL)
		return PointerGetDatum(NULL);
	if (!TRIGGER_FIRED_BY_INSERT(call->tg_event) && !layout->tracker->settings.mirror)
		refuse_call("sketch_track_count");
	if (truncates)
		count_truncation(layout->tracker, RelationGetRelid(call->tg_relation));
	else
		batch_count_changes(layout, call->tg_relation, call->tg_oldtable, call->tg_newtable);
	return PointerGetDatum(NULL);
}

SQL_FUNCTION(sketch_track_link)
{
	if (!CALLED_AS_TRIGGER(fcinfo) ||
		!TRIGGER_FIRED_AFTER(((const TriggerData *) fcinfo->context)->tg_event))
		refuse_call("sketch_track_link");
	return PointerGetDatum(NULL);
}

/* Parts that come from outside, as in a restore of data alone, would count their rows twice. */
SQL_FUNCTION(sketch_track_guard)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		!TRIGGER_FIRED_BY_INSERT(call->tg_event))
		refuse_call("sketch_track_guard");
	if (OidIsValid(track_source_of_store(RelationGetRelid(call->tg_relation))))
		fail(FAULT_UNSUPPORTED,
			 format_text("cannot insert into \"%s\", which stores a tracking view",
						 RelationGetRelationName(call->tg_relation)),
			 "Rows that are loaded into the tracked table too would be counted twice.",
			 "Restore the schema and the data together, or use --disable-triggers.");
	return PointerGetDatum(call->tg_trigtuple);
}

/* As through any view, the caller needs the privilege on the view, and its owner on the table. */
SQL_FUNCTION(sketch_track_delete)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	TrackSettings settings;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_INSTEAD(call->tg_event) ||
		!TRIGGER_FIRED_BY_DELETE(call->tg_event))
		refuse_call("sketch_track_delete");

	Relation view = call->tg_relation;
	Oid table = track_store_of_view(view, &settings);

	if (!OidIsValid(table))
		refuse_call("sketch_track_delete");
	if (pg_class_aclcheck(table, view->rd_rel->relowner, ACL_DELETE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(table));
	if (settings.mirror && OidIsValid(track_source_of_store(table)))
		fail(FAULT_UNSUPPORTED,
			 format_text("cannot delete from view \"%s\"", RelationGetRelationName(view)),
			 "It mirrors a table.", "Delete the rows from that table.");

	Store store = store_open(table, settings.blank);
	NullableDatum group[MAX_GROUP_COLUMNS];

	if (RelationGetNumberOfAttributes(view) <= store.group_count)
		refuse_call("sketch_track_delete");
	for (int i = 0; i < store.group_count; i++)
	{
		store_require_type(&store, i, TupleDescAttr(RelationGetDescr(view), i)->atttypid);
		group[i].value = slot_getattr(call->tg_trigslot, i + 1, &group[i].isnull);
	}
	store_delete_group(&store, group);
	store_close(&store);
	return PointerGetDatum(call->tg_trigtuple);
}

/* The triggers on tracked tables and on their stores. */
#include "pg/track/counting/count.h"

#include "commands/trigger.h"
#include "utils/rel.h"

#include "pg/track/counting/moves.h"
#include "pg/track/parts/removal.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/tracker/family.h"
#include "pg/track/tracker/neighbours.h"

/* TRUNCATE fires on every partition that it empties, so each answers for its own rows. */
static void
count_truncation(const Tracker *tracker, Oid member)
{
	if (member == tracker->table && list_length(family_members(member, NoLock)) == 1 &&
		!table_is_subscribed(tracker->store))
		remove_all(tracker->store, tracker->settings.template);
	else
		count_tables(tracker, list_make1_oid(member), true);
}

static int64
row_count(Tuplestorestate *rows)
{
	return rows != NULL ? tuplestore_tuple_count(rows) : 0;
}

static bool
rows_are_only_moved(const Tracker *tracker, Relation member)
{
	return !tracker->settings.mirror &&
		   (counting_is_paused(tracker->store) || is_partman_moving_into(member));
}

SQL_FUNCTION(sketch_track_count)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_STATEMENT(call->tg_event))
		refuse_trigger_call(COUNT_FUNCTION);

	bool truncates = TRIGGER_FIRED_BY_TRUNCATE(call->tg_event);
	bool has_rows = row_count(call->tg_oldtable) + row_count(call->tg_newtable) > 0;
	bool may_have_moves = moves_are_possible(call);
	const RowLayout *layout = truncates || has_rows || may_have_moves
								  ? layout_for_trigger(call->tg_trigger, call->tg_relation)
								  : NULL;

	if (layout == NULL || rows_are_only_moved(layout->tracker, call->tg_relation))
		return PointerGetDatum(NULL);
	if (!TRIGGER_FIRED_BY_INSERT(call->tg_event) && !layout->tracker->settings.mirror)
		refuse_trigger_call(COUNT_FUNCTION);
	if (may_have_moves)
		moves_check_at_end(fcinfo, layout->tracker);
	if (truncates)
		count_truncation(layout->tracker, RelationGetRelid(call->tg_relation));
	else if (has_rows)
		count_changes(layout, call->tg_relation, call->tg_oldtable, call->tg_newtable);
	return PointerGetDatum(NULL);
}

SQL_FUNCTION(sketch_track_link)
{
	if (!CALLED_AS_TRIGGER(fcinfo) ||
		!TRIGGER_FIRED_AFTER(((const TriggerData *) fcinfo->context)->tg_event))
		refuse_trigger_call(LINK_FUNCTION);
	return PointerGetDatum(NULL);
}

/* Parts that come from outside, as in a restore of data alone, would count their rows twice. */
SQL_FUNCTION(sketch_track_guard)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_FOR_ROW(call->tg_event) ||
		!TRIGGER_FIRED_BY_INSERT(call->tg_event))
		refuse_trigger_call(GUARD_FUNCTION);
	if (OidIsValid(table_of_store(RelationGetRelid(call->tg_relation))))
		fail(FAULT_UNSUPPORTED,
			 format_text("cannot insert into \"%s\", which stores a tracking view",
						 RelationGetRelationName(call->tg_relation)),
			 "Rows that are loaded into the tracked table too would be counted twice.",
			 "Restore the schema and the data together, or use --disable-triggers. To add counts, "
			 "insert into the view.");
	return PointerGetDatum(call->tg_trigtuple);
}

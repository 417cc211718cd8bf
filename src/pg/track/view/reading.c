/*
 * The functions through which a tracking view reads its store.
 *
 * A group's sketch is the sum of its parts and of its extras: its rows in bundles and, for a
 * mirror, the removal of its rows in a partition that is leaving the table (see family.h). The
 * extras are gathered once for a query, and filed under their group's leader. A group that has
 * extras and no part is a stray.
 *
 * The functions read the store directly, and so must know that the query may. Their first argument
 * has to be the system column tableoid itself, which only a permitted scan of the store can give.
 */
#include "pg/track/counting/count.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "lib/ilist.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "pg/track/parts/bundle.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/parts/sum.h"
#include "pg/track/tracker/family.h"

typedef enum ReadingArgument
{
	READING_STORE,
	READING_BLANK,
	READING_MIRROR,
	READING_PLACE /* or for the strays, a NULL of the type to return */
} ReadingArgument;

typedef struct Extras
{
	ItemPointerData leader;
	List *groups; /* more than one if their values are equal and spelled differently */
} Extras;

/* The group that was last asked about. The index gives a group's parts one after another. */
typedef struct LatestGroup
{
	NullableDatum *values; /* NULL if there is none */
	ItemPointerData leader;
	bool is_gathered;
	List *parts;
	uint64_t total; /* may wrap, since only zero matters */
	Datum sketch;	/* 0 until it is needed */
} LatestGroup;

/* One query's reading of one store, which the three functions share. */
typedef struct StoreReading
{
	Oid store;
	const Sketch *blank;
	HTAB *extras; /* NULL if there are none */
	List *strays;
	LatestGroup latest;
	MemoryContext latest_context;

	MemoryContext query_context;
	MemoryContextCallback on_end;
	dlist_node link;
} StoreReading;

static dlist_head readings = DLIST_STATIC_INIT(readings);

/* A busy store is mostly dead rows, so the view compares with this to be read through its index. */
SQL_FUNCTION(sketch_track_lowest_tier)
{
	(void) fcinfo;
	PG_RETURN_INT16(0);
}

static void
remove_leaving_rows(Store *store, Groups *groups)
{
	Oid table = table_of_store(RelationGetRelid(store->table));
	List *leaving = family_leaving(table);

	if (leaving == NIL || table_is_subscribed(RelationGetRelid(store->table)))
		return;

	Tracker *tracker = tracker_of_store(RelationGetRelid(store->table));

	if (tracker != NULL && tracker->settings.mirror)
		count_visible_rows(tracker, store, groups, leaving, true);
}

static void
file_extras(StoreReading *reading, Store *store, GroupTally *group)
{
	ItemPointerData leader = search_leader(store, group->values);
	HASHCTL table = {.keysize = sizeof(ItemPointerData),
					 .entrysize = sizeof(Extras),
					 .hcxt = CurrentMemoryContext};
	bool is_known;

	if (!ItemPointerIsValid(&leader))
	{
		reading->strays = lappend(reading->strays, group);
		return;
	}
	if (reading->extras == NULL)
		reading->extras =
			hash_create("tracked extras", 64, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

	Extras *extras = hash_search(reading->extras, &leader, HASH_ENTER, &is_known);

	extras->groups = lappend(is_known ? extras->groups : NIL, group);
}

static void
end_reading(void *reading)
{
	dlist_delete(&((StoreReading *) reading)->link);
}

static StoreReading *
begin_reading(FunctionCallInfo fcinfo)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	StoreReading *reading = NEW(StoreReading);
	ListCell *cell;

	reading->store = PG_GETARG_OID(READING_STORE);
	reading->blank = blank_from_datum(PG_GETARG_DATUM(READING_BLANK));
	reading->query_context = CurrentMemoryContext;
	reading->latest_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);

	Store store = store_open_to_read(reading->store, reading->blank);
	Groups groups = bundled_groups(&store, SEARCH_TO_READ);

	if (PG_GETARG_BOOL(READING_MIRROR))
		remove_leaving_rows(&store, &groups);
	foreach (cell, groups.list)
		file_extras(reading, &store, lfirst(cell));
	store_close(&store);

	reading->on_end = (MemoryContextCallback){.func = end_reading, .arg = reading};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &reading->on_end);
	dlist_push_head(&readings, &reading->link);
	MemoryContextSwitchTo(caller);
	return reading;
}

/* Above a sort, the planner renumbers a column and remembers what it was. */
static void
require_scan_of_store(FunctionCallInfo fcinfo)
{
	const FuncExpr *call = (const FuncExpr *) fcinfo->flinfo->fn_expr;
	const Var *store = call != NULL && IsA(call, FuncExpr) ? linitial(call->args) : NULL;

	if (store == NULL || !IsA(store, Var) ||
		(store->varattno != TableOidAttributeNumber &&
		 (store->varnosyn == 0 || store->varattnosyn != TableOidAttributeNumber)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("function %s() is only for the views that sketch_track() makes",
					   get_func_name(fcinfo->flinfo->fn_oid)));
}

static StoreReading *
reading_of_call(FunctionCallInfo fcinfo)
{
	dlist_iter each;

	require_scan_of_store(fcinfo);
	dlist_foreach (each, &readings)
	{
		StoreReading *reading = dlist_container(StoreReading, link, each.cur);

		if (reading->query_context == fcinfo->flinfo->fn_mcxt &&
			reading->store == PG_GETARG_OID(READING_STORE))
			return reading;
	}
	return begin_reading(fcinfo);
}

static void
gather_latest(StoreReading *reading, Store *store)
{
	LatestGroup *latest = &reading->latest;
	const Extras *extras = reading->extras != NULL
							   ? hash_search(reading->extras, &latest->leader, HASH_FIND, NULL)
							   : NULL;
	ListCell *cell;

	foreach (cell, search_parts(store, latest->values, SEARCH_TO_READ).list)
	{
		const Part *part = lfirst(cell);

		latest->parts = lappend(latest->parts, DatumGetPointer(part->value));
		latest->total += (uint64_t) part->total;
	}
	foreach (cell, extras != NULL ? extras->groups : NIL)
	{
		GroupTally *group = lfirst(cell);

		latest->parts = list_concat(latest->parts, group_to_parts(group));
		latest->total += (uint64_t) (group->added.total - group->removed.total);
	}
	latest->is_gathered = true;
}

static void
turn_to_group(StoreReading *reading, Store *store, const NullableDatum *group)
{
	TupleDesc columns = RelationGetDescr(store->table);
	LatestGroup *latest = &reading->latest;

	if (latest->values != NULL && group_is_same(columns, store->group_count, latest->values, group))
		return;
	*latest = (LatestGroup){0};
	MemoryContextReset(reading->latest_context);

	NullableDatum *values = NEW_ARRAY(NullableDatum, store->group_count + 1);

	group_copy(columns, store->group_count, group, values);
	latest->leader = search_leader(store, values);
	latest->values = values;
}

/* The group of the part at that place, or NULL. It is gathered unless only leaders are wanted. */
static LatestGroup *
group_of_call(FunctionCallInfo fcinfo, StoreReading *reading, bool wants_only_leader)
{
	ItemPointer place = (ItemPointer) PG_GETARG_POINTER(READING_PLACE);
	LatestGroup *latest = &reading->latest;

	if (!ItemPointerIsValid(place))
		return NULL;
	if (latest->is_gathered && ItemPointerEquals(place, &latest->leader))
		return latest;

	Store store = store_open_to_read(reading->store, reading->blank);
	const NullableDatum *group = search_group_at(&store, *place);
	MemoryContext caller = MemoryContextSwitchTo(reading->latest_context);

	if (group != NULL)
		turn_to_group(reading, &store, group);

	bool is_wanted = group != NULL && ItemPointerIsValid(&latest->leader) &&
					 (!wants_only_leader || ItemPointerEquals(place, &latest->leader));

	if (is_wanted && !latest->is_gathered)
		gather_latest(reading, &store);
	MemoryContextSwitchTo(caller);
	store_close(&store);
	return is_wanted ? latest : NULL;
}

/* Whether the view shows a row for this part. */
SQL_FUNCTION(sketch_track_leads)
{
	const LatestGroup *group = group_of_call(fcinfo, reading_of_call(fcinfo), true);

	PG_RETURN_BOOL(group != NULL && group->total != 0);
}

/* The sketch is kept, since a correlated subquery reads one group again for each of its rows. */
SQL_FUNCTION(sketch_track_sketch)
{
	StoreReading *reading = reading_of_call(fcinfo);
	LatestGroup *group = group_of_call(fcinfo, reading, false);

	if (group != NULL && group->sketch != (Datum) 0)
		return datumCopy(group->sketch, false, -1);

	Datum sketch = group != NULL ? sum_parts(reading->blank, group->parts) : (Datum) 0;

	if (sketch == (Datum) 0)
		PG_RETURN_NULL();

	MemoryContext caller = MemoryContextSwitchTo(reading->latest_context);

	group->sketch = datumCopy(sketch, false, -1);
	MemoryContextSwitchTo(caller);
	return sketch;
}

static Datum
row_of_stray(const Store *store, const GroupTally *group, Tally *tally)
{
	Datum values[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {0};
	bool nulls[MAX_GROUP_COLUMNS + STORE_OWN_COLUMNS] = {false};

	store_fill_row(store, group->values, tally_signed_total(tally), tally_to_part(tally), values,
				   nulls);
	return heap_copy_tuple_as_datum(heap_form_tuple(RelationGetDescr(store->table), values, nulls),
									RelationGetDescr(store->table));
}

/* The strays' parts, as an array of the store's rows. */
SQL_FUNCTION(sketch_track_strays)
{
	if (PG_ARGISNULL(READING_STORE) || PG_ARGISNULL(READING_BLANK) || PG_ARGISNULL(READING_MIRROR))
		PG_RETURN_NULL();

	StoreReading *reading = reading_of_call(fcinfo);
	Oid row_type = get_rel_type_id(reading->store);
	ListCell *cell;

	if (get_element_type(get_fn_expr_argtype(fcinfo->flinfo, READING_PLACE)) != row_type)
		fail(FAULT_KEY_TYPE, "last argument must be an array of the table's rows", NULL, NULL);
	if (reading->strays == NIL)
		PG_RETURN_NULL();

	Store store = store_open_to_read(reading->store, reading->blank);
	ArrayBuildState *rows = initArrayResult(row_type, CurrentMemoryContext, false);

	foreach (cell, reading->strays)
	{
		GroupTally *group = lfirst(cell);
		Tally *tallies[] = {&group->added, &group->removed};

		for (size_t i = 0; i < COUNT_OF(tallies); i++)
			if (tallies[i]->total > 0)
				accumArrayResult(rows, row_of_stray(&store, group, tallies[i]), false, row_type,
								 CurrentMemoryContext);
	}
	store_close(&store);
	return makeArrayResult(rows, CurrentMemoryContext);
}

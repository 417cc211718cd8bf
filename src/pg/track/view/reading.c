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
 * They then apply the row security that this scan is under.
 */
#include "pg/track/counting/count.h"

#include "access/htup_details.h"
#include "access/sysattr.h"
#include "lib/ilist.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "pg/track/parts/bundle.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/running.h"
#include "pg/track/tracker/family.h"

typedef enum ReadingArgument
{
	READING_STORE,
	READING_TEMPLATE,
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
	bool was_read;
	Datum sketch; /* 0 until it is read again */
} LatestGroup;

/* One query's reading of one store, which the three functions share. */
typedef struct StoreReading
{
	Oid store;
	Oid role; /* InvalidOid if it is not known */
	RowPolicy *policy;
	const Sketch *template;
	HTAB *extras; /* NULL if there are none */
	List *strays;
	LatestGroup latest;
	MemoryContext latest_context;

	MemoryContext query_context;
	MemoryContextCallback on_end;
	dlist_node link;
} StoreReading;

static dlist_head readings = DLIST_STATIC_INIT(readings);

/*
 * The view asks for its strays from any one row of the store. A role that row security shows no row
 * would miss them, so its query is refused. A store has such bundles only from before it had row
 * security, or from a publisher.
 */
static void
refuse_unreachable_strays(Oid table, Oid role)
{
	TrackSettings settings;
	ListCell *cell;

	if (!OidIsValid(role) || check_enable_rls(table, role, true) != RLS_ENABLED ||
		triggers_calling(table, GUARD_FUNCTION) == NIL)
		return;

	Oid view = view_of_store(table, &settings);

	if (!OidIsValid(view))
		return;

	Store store = store_open_to_read(table, settings.template);
	Groups bundled = bundled_groups(&store, SEARCH_TO_READ);

	if (bundled.list != NIL)
		store.policy = require_access(store.table, role, CMD_SELECT).old_rows;
	foreach (cell, store.policy != NULL && !search_finds_a_part(&store) ? bundled.list : NIL)
		if (group_is_allowed(&store, lfirst(cell)))
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
					errmsg("tracking view \"%s\" has counts that row security cannot show yet",
						   get_rel_name(view)),
					errdetail("They are stored in one row with those of other groups."),
					errhint("Have the view's owner call sketch_compact(), on the publisher if "
							"there is one."));
	store_close(&store);
}

/*
 * A busy store is mostly dead rows, so the view compares with this to be read through its index. It
 * is also the one function that a view calls even if its scans find nothing.
 */
SQL_FUNCTION(sketch_track_lowest_tier)
{
	const QueryDesc *query =
		fcinfo->flinfo->fn_extra == NULL ? running_query(fcinfo->flinfo->fn_mcxt) : NULL;
	ListCell *cell;

	fcinfo->flinfo->fn_extra = fcinfo->flinfo; /* any value, to mark the first call as done */
	foreach (cell, query != NULL ? query->plannedstmt->rtable : NIL)
	{
		Oid table = lfirst_node(RangeTblEntry, cell)->relid;

		refuse_unreachable_strays(table,
								  query_role_for(query, foreach_current_index(cell) + 1, table));
	}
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

static _Noreturn void
refuse_call(FunctionCallInfo fcinfo)
{
	ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("function %s() is only for the views that sketch_track() makes",
				   get_func_name(fcinfo->flinfo->fn_oid)));
	pg_unreachable();
}

/*
 * The scan has needed only some columns. A role that may read none at all is fetching from a cursor
 * that another has opened.
 */
static RowPolicy *
policy_of_call(FunctionCallInfo fcinfo, Relation table, Oid role)
{
	if (!table->rd_rel->relrowsecurity &&
		(!OidIsValid(role) || pg_attribute_aclcheck_all(RelationGetRelid(table), role, ACL_SELECT,
														ACLMASK_ANY) != ACLCHECK_OK))
		return NULL;
	if (!OidIsValid(role))
		refuse_call(fcinfo);
	return require_access(table, role, CMD_SELECT).old_rows;
}

static Store
open_for(const StoreReading *reading)
{
	Store store = store_open_to_read(reading->store, reading->template);

	store.policy = reading->policy;
	return store;
}

static StoreReading *
begin_reading(FunctionCallInfo fcinfo, Oid role)
{
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	StoreReading *reading = NEW(StoreReading);
	ListCell *cell;

	reading->store = PG_GETARG_OID(READING_STORE);
	reading->template = template_from_datum(PG_GETARG_DATUM(READING_TEMPLATE));
	reading->role = role;
	reading->query_context = CurrentMemoryContext;
	reading->latest_context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);

	Store store = open_for(reading);

	store.policy = reading->policy = policy_of_call(fcinfo, store.table, role);

	Groups groups = bundled_groups(&store, SEARCH_TO_READ);

	if (PG_GETARG_BOOL(READING_MIRROR))
		remove_leaving_rows(&store, &groups);
	foreach (cell, groups.list)
		if (group_is_allowed(&store, lfirst(cell)))
			file_extras(reading, &store, lfirst(cell));
	store_close(&store);

	reading->on_end = (MemoryContextCallback){.func = end_reading, .arg = reading};
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &reading->on_end);
	dlist_push_head(&readings, &reading->link);
	MemoryContextSwitchTo(caller);
	return reading;
}

/* Above a sort, the planner renumbers a column and remembers what it was. */
static Oid
role_of_scan(FunctionCallInfo fcinfo)
{
	const FuncExpr *call = (const FuncExpr *) fcinfo->flinfo->fn_expr;
	const Var *store = call != NULL && IsA(call, FuncExpr) ? linitial(call->args) : NULL;
	const QueryDesc *query = running_query(fcinfo->flinfo->fn_mcxt);

	if (store == NULL || !IsA(store, Var) ||
		(store->varattno != TableOidAttributeNumber &&
		 (store->varnosyn == 0 || store->varattnosyn != TableOidAttributeNumber)))
		refuse_call(fcinfo);
	if (query == NULL)
		return InvalidOid;
	return query_role_for(
		query, store->varattno == TableOidAttributeNumber ? (Index) store->varno : store->varnosyn,
		PG_GETARG_OID(READING_STORE));
}

static StoreReading *
reading_of_call(FunctionCallInfo fcinfo)
{
	StoreReading *known = fcinfo->flinfo->fn_extra;
	dlist_iter each;

	if (known != NULL && known->store == PG_GETARG_OID(READING_STORE))
		return known;

	Oid role = role_of_scan(fcinfo);

	dlist_foreach (each, &readings)
	{
		StoreReading *reading = dlist_container(StoreReading, link, each.cur);

		if (reading->query_context == fcinfo->flinfo->fn_mcxt &&
			reading->store == PG_GETARG_OID(READING_STORE) && reading->role == role)
			return fcinfo->flinfo->fn_extra = reading;
	}
	return fcinfo->flinfo->fn_extra = begin_reading(fcinfo, role);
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

	Store store = open_for(reading);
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

/* A correlated subquery reads one group again for each of its rows, and the sketch is then kept. */
SQL_FUNCTION(sketch_track_sketch)
{
	StoreReading *reading = reading_of_call(fcinfo);
	LatestGroup *group = group_of_call(fcinfo, reading, false);

	if (group != NULL && group->sketch != (Datum) 0)
		return datumCopy(group->sketch, false, -1);

	Datum sketch = group != NULL ? sum_parts(reading->template, group->parts) : (Datum) 0;

	if (sketch == (Datum) 0)
		PG_RETURN_NULL();
	if (!group->was_read)
	{
		group->was_read = true;
		return sketch;
	}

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
	if (PG_ARGISNULL(READING_STORE) || PG_ARGISNULL(READING_TEMPLATE) ||
		PG_ARGISNULL(READING_MIRROR))
		PG_RETURN_NULL();

	StoreReading *reading = reading_of_call(fcinfo);
	Oid row_type = get_rel_type_id(reading->store);
	ListCell *cell;

	if (get_element_type(get_fn_expr_argtype(fcinfo->flinfo, READING_PLACE)) != row_type)
		fail(FAULT_KEY_TYPE, "last argument must be an array of the table's rows", NULL, NULL);
	if (reading->strays == NIL)
		PG_RETURN_NULL();

	Store store = open_for(reading);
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

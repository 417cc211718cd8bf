/*
 * INSERT, UPDATE and DELETE on a tracking view, alone or as actions of MERGE.
 *
 * An UPDATE replaces the sketch that its statement saw, and leaves whatever other transactions have
 * added since. Where a compaction has summed the two, what was seen is subtracted again.
 */
#include "pg/track/tracker/catalog.h"

#include "access/htup_details.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "format/format.h"
#include "pg/track/parts/bundle.h"
#include "pg/track/parts/compact.h"
#include "pg/track/parts/removal.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/running.h"
#include "pg/track/tracker/sql.h"

/* What one statement learns at its first row. */
typedef struct Editing
{
	Oid store;
	TrackSettings settings;
	ModifyTableState *merge; /* NULL unless the statement is a MERGE */
	bool is_checked[CMD_DELETE + 1];
	Access access[CMD_DELETE + 1];
	Groups *bundled; /* as the statement's snapshot sees them; NULL until it has removed a group */
	bool has_updated;
	MemoryContext context;
	HeapTuple reported;
} Editing;

/* One call of the trigger. */
typedef struct Edit
{
	const TriggerData *call;
	CmdType command;
	Editing *editing;
	Store store;
} Edit;

typedef struct ViewRow
{
	HeapTuple tuple;
	NullableDatum group[MAX_GROUP_COLUMNS];
	NullableDatum sketch;
} ViewRow;

/* As through any view, its owner's rights on the table count, unless it asks for the caller's. */
static Oid
role_of_view(Relation view)
{
#if PG_VERSION_NUM >= 150000
	if (RelationHasSecurityInvoker(view))
		return GetUserId();
#endif
	return view->rd_rel->relowner;
}

static void
require_editable(const Edit *edit)
{
	Editing *editing = edit->editing;
	Relation view = edit->call->tg_relation;
	MemoryContext caller = MemoryContextSwitchTo(editing->context);
	const char *message = format_text("cannot %s view \"%s\"",
									  edit->command == CMD_INSERT	? "insert into"
									  : edit->command == CMD_UPDATE ? "update"
																	: "delete from",
									  RelationGetRelationName(view));

	editing->access[edit->command] =
		require_access(edit->store.table, role_of_view(view), edit->command);
	MemoryContextSwitchTo(caller);
	if (editing->settings.mirror && OidIsValid(table_of_store(editing->store)))
		fail(FAULT_UNSUPPORTED, message, "It mirrors a table.", "Change that table's rows.");
	if (table_is_subscribed(editing->store))
		fail(FAULT_UNSUPPORTED, message, "Its counts come from a subscription.",
			 "Do it on the publisher.");
	editing->is_checked[edit->command] = true;
}

static ModifyTableState *
merge_that_calls(FunctionCallInfo fcinfo)
{
	const QueryDesc *query = running_query(fcinfo->flinfo->fn_mcxt);
	const Trigger *trigger = ((const TriggerData *) fcinfo->context)->tg_trigger;
	ListCell *cell;

	/* Each writer has its own copy of the view's triggers. */
	foreach (cell, query != NULL ? query_writers(query) : NIL)
	{
		ModifyTableState *writer = lfirst(cell);
		const TriggerDesc *all = writer->resultRelInfo->ri_TrigDesc;

		for (int i = 0; all != NULL && i < all->numtriggers; i++)
			if (&all->triggers[i] == trigger &&
				(MERGE_HAS_ACTION(writer, UPDATE) || MERGE_HAS_ACTION(writer, DELETE)))
				return writer;
	}
	return NULL;
}

static Editing *
begin_editing(FunctionCallInfo fcinfo)
{
	Relation view = ((const TriggerData *) fcinfo->context)->tg_relation;
	MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	Editing *editing = NEW(Editing);

	editing->store = store_of_view(RelationGetRelid(view), &editing->settings);
	if (!OidIsValid(editing->store))
		refuse_trigger_call(EDIT_FUNCTION);
	editing->merge = merge_that_calls(fcinfo);
	editing->context = CurrentMemoryContext;
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = editing;
}

static void
read_view_row(const Edit *edit, HeapTuple tuple, ViewRow *row)
{
	TupleDesc columns = RelationGetDescr(edit->call->tg_relation);
	int width = edit->store.group_count;

	if (columns->natts <= width || TupleDescAttr(columns, width)->attlen != -1)
		refuse_trigger_call(EDIT_FUNCTION);
	row->tuple = tuple;
	for (int i = 0; i < width; i++)
	{
		store_require_type(&edit->store, i, TupleDescAttr(columns, i)->atttypid);
		row->group[i].value = heap_getattr(tuple, i + 1, columns, &row->group[i].isnull);
	}
	row->sketch.value = heap_getattr(tuple, width + 1, columns, &row->sketch.isnull);
}

static HeapTuple
row_with(const Edit *edit, HeapTuple row, int column, Datum value)
{
	bool is_null = false;
	int number = column + 1;

	return heap_modify_tuple_by_cols(row, RelationGetDescr(edit->call->tg_relation), 1, &number,
									 &value, &is_null);
}

/* Moves the row's time to the start of its bucket, so that hours can go straight into days. */
static void
align_bucket(const Edit *edit, ViewRow *row)
{
	const TrackSettings *settings = &edit->editing->settings;
	int last = edit->store.group_count - 1;

	if (settings->time == NO_COLUMN || last < 0 || row->group[last].isnull)
		return;

	Oid type = TupleDescAttr(RelationGetDescr(edit->store.table), last)->atttypid;

	bucket_check(settings->bucket, type);
	row->group[last].value = bucket_start(settings->bucket, type, row->group[last].value);
	row->tuple = row_with(edit, row->tuple, last, row->group[last].value);
}

/* False for a NULL or empty sketch, which adds nothing. */
static bool
add_row(Edit *edit, ViewRow *row)
{
	Tally tally = tally_create(edit->store.template, false);

	align_bucket(edit, row);
	if (!row->sketch.isnull)
		tally_add_sketch(&tally, datum_bytes(row->sketch.value));
	if (tally.total == 0)
		return false;
	if (!store_allows(&edit->store, edit->editing->access[edit->command].new_rows, row->group,
					  &tally))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("new row violates row-level security policy for table \"%s\"",
					   RelationGetRelationName(edit->store.table)));
	append_part(&edit->store, row->group, &tally);
	return true;
}

static _Noreturn void
refuse_concurrent_change(const Edit *edit, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			errmsg("could not serialize access due to concurrent update of view \"%s\"",
				   RelationGetRelationName(edit->call->tg_relation)),
			errdetail_internal("%s", detail), errhint("Run the transaction again."));
	pg_unreachable();
}

static _Noreturn void
refuse_second_merge(void)
{
	ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
			errmsg("MERGE command cannot affect row a second time"),
			errhint("Ensure that not more than one source row matches any one target row."));
	pg_unreachable();
}

static const Groups *
groups_in_bundles(Edit *edit)
{
	Editing *editing = edit->editing;

	if (editing->bundled == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(editing->context);
		Groups *bundled = NEW(Groups);

		*bundled = bundled_groups(&edit->store, SEARCH_ALL);
		bundled->columns = CreateTupleDescCopy(bundled->columns);
		editing->bundled = bundled;
		MemoryContextSwitchTo(caller);
	}
	return editing->bundled;
}

/*
 * Takes nothing if the group is gone. On a table, a MERGE would then go on to its actions for an
 * unmatched row. A trigger cannot ask for that, and skipping would lose the source's row.
 */
static Removal
remove_row(Edit *edit, const ViewRow *row)
{
	const ModifyTableState *merge = edit->editing->merge;
	RowPolicy *policy = edit->editing->access[edit->command].old_rows;

	edit->store.policy = policy;

	Removal removal = remove_group(&edit->store, row->group, groups_in_bundles(edit));

	edit->store.policy = NULL;
	if (merge == NULL || removal.parts != NIL)
		return removal;
	if (removal.has_looked_again && MERGE_HAS_ACTION(merge, INSERT))
		refuse_concurrent_change(edit, "A group that the MERGE had matched was deleted meanwhile.");
	if (!removal.has_looked_again && policy != NULL)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("target row violates row-level security policy for table \"%s\", or MERGE "
					   "has affected it already",
					   RelationGetRelationName(edit->store.table)));
	if (!removal.has_looked_again)
		refuse_second_merge();
	return removal;
}

/*
 * RETURNING ignores the row that this trigger returns, and shows the one that it was given, or for
 * MERGE a copy. So where other transactions have changed the group, those are overwritten with what
 * was really removed.
 */
static void
report_removed(const Edit *edit, Datum sketch)
{
	HeapTuple given = edit->call->tg_trigtuple;
	MemoryContext caller = MemoryContextSwitchTo(edit->editing->context);
	HeapTuple removed = row_with(edit, given, edit->store.group_count, sketch);

	MemoryContextSwitchTo(caller);
	if (edit->editing->merge != NULL)
		ExecForceStoreHeapTuple(removed, edit->editing->merge->resultRelInfo->ri_oldTupleSlot,
								false);
	pool_free(edit->editing->reported);
	edit->editing->reported = removed;
	given->t_data = removed->t_data;
	given->t_len = removed->t_len;
}

static HeapTuple
delete_row(Edit *edit, const ViewRow *row)
{
	if (row->sketch.isnull)
		return NULL;

	Removal removal = remove_row(edit, row);

	if (removal.is_as_seen && removal.parts != NIL)
		return row->tuple;

	Datum sketch = sum_parts(edit->store.template, removal.parts);

	if (sketch == (Datum) 0)
		return NULL;
	report_removed(edit, sketch);
	return row->tuple;
}

/* Stores again what the parts hold beyond the row's sketch. False if they hold nothing at all. */
static bool
keep_later_rows(Edit *edit, const ViewRow *row, List *parts)
{
	Datum taken = sum_parts(edit->store.template, parts);
	Tally later = tally_create(edit->store.template, false);
	Tally seen = tally_create(edit->store.template, true);

	if (taken == (Datum) 0)
		return false;
	if (format_compare(datum_bytes(taken), datum_bytes(row->sketch.value)) == 0)
		return true;
	tally_add_sketch(&later, datum_bytes(taken));
	tally_add_sketch(&seen, datum_bytes(row->sketch.value));
	if (!tally_try_subtract(&later, &seen))
		refuse_concurrent_change(edit, shape_is_additive(&edit->store.template->shape) ||
											   sketch_is_exact(tally_sketch(&later))
										   ? "Counts were taken out of a group meanwhile."
										   : "A group was changed and compacted meanwhile, and its "
											 "counters cannot tell the new rows from the old.");
	if (later.total > 0)
		store_insert(&edit->store, row->group, &later);
	return true;
}

static HeapTuple
update_row(Edit *edit, const ViewRow *old_row)
{
	ViewRow new_row;

	if (!old_row->sketch.isnull)
	{
		Removal removal = remove_row(edit, old_row);

		if (removal.parts == NIL ||
			(!removal.is_as_seen && !keep_later_rows(edit, old_row, removal.parts)))
			return NULL;
	}
	else if (edit->editing->has_updated)
	{
		/* Only a view without groups shows a NULL, so a join has brought its one row again. */
		if (edit->editing->merge != NULL)
			refuse_second_merge();
		return NULL;
	}
	edit->editing->has_updated = true;
	read_view_row(edit, edit->call->tg_newtuple, &new_row);
	add_row(edit, &new_row);
	return new_row.tuple;
}

SQL_FUNCTION(sketch_track_edit)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	ViewRow row;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_INSTEAD(call->tg_event))
		refuse_trigger_call(EDIT_FUNCTION);

	Editing *editing =
		fcinfo->flinfo->fn_extra != NULL ? fcinfo->flinfo->fn_extra : begin_editing(fcinfo);
	CmdType command = TRIGGER_FIRED_BY_INSERT(call->tg_event)	? CMD_INSERT
					  : TRIGGER_FIRED_BY_UPDATE(call->tg_event) ? CMD_UPDATE
																: CMD_DELETE;
	Edit edit = {call, command, editing, store_open(editing->store, editing->settings.template)};

	if (!editing->is_checked[command])
		require_editable(&edit);
	read_view_row(&edit, call->tg_trigtuple, &row);

	HeapTuple result = command == CMD_UPDATE   ? update_row(&edit, &row)
					   : command == CMD_DELETE ? delete_row(&edit, &row)
					   : add_row(&edit, &row)  ? row.tuple
											   : NULL;

	store_close(&edit.store);
	return PointerGetDatum(result);
}

/* The views of release 1.0.0 name this one. */
SQL_FUNCTION(sketch_track_delete)
{
	return sketch_track_edit(fcinfo);
}

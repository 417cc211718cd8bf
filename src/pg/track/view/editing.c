/* INSERT and DELETE on a tracking view. */
#include "pg/track/tracker/catalog.h"

#include "access/htup_details.h"
#include "commands/trigger.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/track/parts/bundle.h"
#include "pg/track/parts/compact.h"
#include "pg/track/parts/removal.h"
#include "pg/track/parts/subscribed.h"
#include "pg/track/parts/sum.h"
#include "pg/track/tracker/sql.h"

/* What one statement learns at its first row. */
typedef struct Editing
{
	Oid store;
	TrackSettings settings;
	bool may_insert;
	Groups *bundled; /* as the statement's snapshot sees them; NULL until it has deleted a row */
	MemoryContext context;
	HeapTuple reported;
} Editing;

/* One row of the view. */
typedef struct Edit
{
	const TriggerData *call;
	Editing *editing;
	Store store;
	NullableDatum group[MAX_GROUP_COLUMNS];
	NullableDatum sketch;
} Edit;

/* As through any view, the caller needs the privilege on the view, and its owner on the table. */
static void
require_editable(Relation view, const Editing *editing, bool inserts)
{
	const char *message =
		format_text("cannot %s view \"%s\"", inserts ? "insert into" : "delete from",
					RelationGetRelationName(view));

	if (pg_class_aclcheck(editing->store, view->rd_rel->relowner,
						  inserts ? ACL_INSERT : ACL_DELETE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(editing->store));
	if (editing->settings.mirror && OidIsValid(table_of_store(editing->store)))
		fail(FAULT_UNSUPPORTED, message, "It mirrors a table.",
			 inserts ? "Insert the rows into that table." : "Delete the rows from that table.");
	if (table_is_subscribed(editing->store))
		fail(FAULT_UNSUPPORTED, message, "Its counts come from a subscription.",
			 "Do it on the publisher.");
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
	editing->context = CurrentMemoryContext;
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = editing;
}

static void
begin_edit(Edit *edit, FunctionCallInfo fcinfo)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;

	edit->call = call;
	edit->editing = fcinfo->flinfo->fn_extra;
	if (edit->editing == NULL)
		edit->editing = begin_editing(fcinfo);
	edit->store = store_open(edit->editing->store, edit->editing->settings.blank);

	TupleDesc columns = RelationGetDescr(call->tg_relation);
	int width = edit->store.group_count;

	if (columns->natts <= width || TupleDescAttr(columns, width)->attlen != -1)
		refuse_trigger_call(EDIT_FUNCTION);
	for (int i = 0; i < width; i++)
	{
		store_require_type(&edit->store, i, TupleDescAttr(columns, i)->atttypid);
		edit->group[i].value = slot_getattr(call->tg_trigslot, i + 1, &edit->group[i].isnull);
	}
	edit->sketch.value = slot_getattr(call->tg_trigslot, width + 1, &edit->sketch.isnull);
}

static HeapTuple
row_with(const Edit *edit, int column, Datum value)
{
	bool is_null = false;
	int number = column + 1;

	return heap_modify_tuple_by_cols(edit->call->tg_trigtuple,
									 RelationGetDescr(edit->call->tg_relation), 1, &number, &value,
									 &is_null);
}

/* Moves the row's time to the start of its bucket, so that hours can go straight into days. */
static HeapTuple
align_bucket(Edit *edit)
{
	const TrackSettings *settings = &edit->editing->settings;
	int last = edit->store.group_count - 1;

	if (settings->time == NO_COLUMN || last < 0 || edit->group[last].isnull)
		return edit->call->tg_trigtuple;

	Oid type = TupleDescAttr(RelationGetDescr(edit->store.table), last)->atttypid;

	bucket_check(settings->bucket, type);
	edit->group[last].value = bucket_start(settings->bucket, type, edit->group[last].value);
	return row_with(edit, last, edit->group[last].value);
}

/* A NULL or empty sketch adds nothing, and does not count as a row. */
static HeapTuple
insert_row(Edit *edit)
{
	if (!edit->editing->may_insert)
		require_editable(edit->call->tg_relation, edit->editing, true);
	edit->editing->may_insert = true;

	Tally tally = tally_create(edit->store.blank, false);
	HeapTuple row = align_bucket(edit);

	if (!edit->sketch.isnull)
		tally_add_sketch(&tally, datum_bytes(edit->sketch.value));
	if (tally.total == 0)
		return NULL;
	append_part(&edit->store, edit->group, &tally);
	return row;
}

static void
begin_deleting(Edit *edit)
{
	require_editable(edit->call->tg_relation, edit->editing, false);

	MemoryContext caller = MemoryContextSwitchTo(edit->editing->context);
	Groups *bundled = NEW(Groups);

	*bundled = bundled_groups(&edit->store, SEARCH_ALL);
	bundled->columns = CreateTupleDescCopy(bundled->columns);
	edit->editing->bundled = bundled;
	MemoryContextSwitchTo(caller);
}

/*
 * RETURNING ignores the row that this trigger returns, and shows the one that it was given. So
 * where other transactions have changed the group, that one is overwritten with what was really
 * removed.
 */
static void
report_removed(const Edit *edit, Datum sketch)
{
	HeapTuple given = edit->call->tg_trigtuple;
	MemoryContext caller = MemoryContextSwitchTo(edit->editing->context);
	HeapTuple removed = row_with(edit, edit->store.group_count, sketch);

	MemoryContextSwitchTo(caller);
	pool_free(edit->editing->reported);
	edit->editing->reported = removed;
	given->t_data = removed->t_data;
	given->t_len = removed->t_len;
}

static HeapTuple
delete_row(Edit *edit)
{
	if (edit->editing->bundled == NULL)
		begin_deleting(edit);

	Removal removal = remove_group(&edit->store, edit->group, edit->editing->bundled);

	if (removal.is_as_seen)
		return edit->sketch.isnull ? NULL : edit->call->tg_trigtuple;

	Datum sketch = sum_parts(edit->store.blank, removal.parts);

	if (sketch == (Datum) 0)
		return NULL;
	report_removed(edit, sketch);
	return edit->call->tg_trigtuple;
}

SQL_FUNCTION(sketch_track_edit)
{
	const TriggerData *call = (const TriggerData *) fcinfo->context;
	Edit edit;

	if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_INSTEAD(call->tg_event) ||
		TRIGGER_FIRED_BY_UPDATE(call->tg_event))
		refuse_trigger_call(EDIT_FUNCTION);
	begin_edit(&edit, fcinfo);

	HeapTuple row = TRIGGER_FIRED_BY_INSERT(call->tg_event) ? insert_row(&edit) : delete_row(&edit);

	store_close(&edit.store);
	return PointerGetDatum(row);
}

/* The views of release 1.0.0 name this one. */
SQL_FUNCTION(sketch_track_delete)
{
	return sketch_track_edit(fcinfo);
}

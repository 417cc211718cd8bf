#include "pg/track/counting/rows.h"

#include "catalog/pg_trigger.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/track/tracker/neighbours.h"
#include "pg/track/tracker/source_view.h"

typedef struct Mapping
{
	RowLayout *layout;
	Relation member;
	SourceView source; /* zeroed without a source view */
} Mapping;

static Form_pg_attribute
member_column(Relation member, const char *name)
{
	AttrNumber number = get_attnum(RelationGetRelid(member), name);

	if (number <= 0)
		elog(ERROR, "table \"%s\" lacks column \"%s\"", RelationGetRelationName(member), name);

	Form_pg_attribute column = TupleDescAttr(RelationGetDescr(member), number - 1);

	if (column->attgenerated != '\0' && column->attgenerated != ATTRIBUTE_GENERATED_STORED)
		fail(FAULT_UNSUPPORTED, format_text("cannot track virtual column \"%s\"", name), NULL,
			 "Make it a stored generated column, or put its expression in a source view.");
	return column;
}

static Node *
map_to_member(Node *node, void *argument)
{
	const Mapping *mapping = argument;

	if (node == NULL || !IsA(node, Var))
		return expression_tree_mutator(node, map_to_member, argument);

	Var *column = copyObjectImpl(node);

	column->varattno =
		member_column(mapping->member, get_attname(mapping->source.table, column->varattno, false))
			->attnum;
	return (Node *) column;
}

static Expr *
plan_for_member(Mapping *mapping, Node *expression)
{
	return expression_planner((Expr *) map_to_member(expression, mapping));
}

/* Also gives the declared type and the collation. */
static Field
add_field(Mapping *mapping, int column, Oid *type, Oid *collation)
{
	RowLayout *layout = mapping->layout;

	if (!OidIsValid(mapping->source.view))
	{
		Form_pg_attribute own =
			member_column(mapping->member, list_nth(layout->tracker->columns, column));

		*type = own->atttypid;
		*collation = own->attcollation;
		return (Field){own->attnum - 1, getBaseType(*type)};
	}

	Node *expression = source_view_column(&mapping->source, column);

	*type = exprType(expression);
	*collation = exprCollation(expression);
	layout->expressions = lappend(layout->expressions, plan_for_member(mapping, expression));
	return (Field){list_length(layout->expressions) - 1, getBaseType(*type)};
}

static void
add_fields(Mapping *mapping)
{
	RowLayout *layout = mapping->layout;
	const TrackSettings *settings = &layout->tracker->settings;
	Oid type, collation;

	layout->key = add_field(mapping, settings->key, &layout->key_type, &layout->key_collation);
	layout->weight = settings->weight != NO_COLUMN
						 ? add_field(mapping, settings->weight, &type, &collation)
						 : (Field){NO_COLUMN, INT8OID};
	for (int i = 0; i < settings->group_count; i++)
		layout->groups[layout->group_count++] =
			add_field(mapping, settings->groups[i], &type, &collation);
	if (settings->time != NO_COLUMN)
		layout->groups[layout->group_count++] =
			add_field(mapping, settings->time, &type, &collation);
}

static void
add_fields_of_view(Mapping *mapping)
{
	const Tracker *tracker = mapping->layout->tracker;

	mapping->source = source_view_read(tracker->source_view);
	if (mapping->source.table != tracker->table)
		fail(FAULT_UNSUPPORTED,
			 format_text("view \"%s\" no longer reads tracked table \"%s\"",
						 get_rel_name(tracker->source_view), get_rel_name(tracker->table)),
			 NULL, "Undo the change, or call sketch_untrack().");

	SavedRole caller = source_view_become_owner(tracker->source_view);

	add_fields(mapping);
	mapping->layout->filter = plan_for_member(mapping, mapping->source.filter);
	track_restore(caller);
}

static void
check_types(const RowLayout *layout)
{
	const TrackSettings *settings = &layout->tracker->settings;
	Oid weight = layout->weight.type;

	if (weight != INT2OID && weight != INT4OID && weight != INT8OID)
		fail(FAULT_KEY_TYPE,
			 format_text("weight column cannot be of type %s", format_type_be(weight)),
			 "It must be a smallint, an integer or a bigint.",
			 "Track a view that gives the weight in whole units.");
	if (settings->time != NO_COLUMN)
		bucket_check(settings->bucket, layout->groups[layout->group_count - 1].type);
}

static bool
has_dropped_column(Relation table)
{
	for (int i = 0; i < RelationGetNumberOfAttributes(table); i++)
		if (TupleDescAttr(RelationGetDescr(table), i)->attisdropped)
			return true;
	return false;
}

static bool
may_change_rows_on_insert(const Tracker *tracker, Relation table)
{
	ListCell *cell;

	foreach (cell, tracker->columns)
		if (member_column(table, lfirst(cell))->attgenerated != '\0')
			return true;
	for (int i = 0; table->trigdesc != NULL && i < table->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &table->trigdesc->triggers[i];

		if (TRIGGER_TYPE_MATCHES(trigger->tgtype, TRIGGER_TYPE_ROW, TRIGGER_TYPE_BEFORE,
								 TRIGGER_TYPE_INSERT) &&
			strcmp(trigger->tgname, "ts_insert_blocker") != 0)
			return true;
	}
	return false;
}

static void
check_hypertable(const Tracker *tracker, Relation table)
{
	const char *name = RelationGetRelationName(table);

	if (tracker->settings.mirror)
		fail(FAULT_UNSUPPORTED, format_text("hypertable \"%s\" cannot have a mirror", name),
			 "TimescaleDB drops chunks and deletes compressed rows without telling triggers.",
			 "Use a continuous aggregate instead, or track the table without mirror.");
	if (has_dropped_column(table) && may_change_rows_on_insert(tracker, table))
		fail(FAULT_UNSUPPORTED,
			 format_text("tracked hypertable \"%s\" cannot have both a dropped column and a "
						 "tracked generated column or BEFORE INSERT trigger",
						 name),
			 "TimescaleDB would show triggers a row that differs from the one that it stores.",
			 "Track a view that has the column's expression, or use a continuous aggregate.");
}

RowLayout *
row_layout_of(const Tracker *tracker, Relation member)
{
	Mapping mapping = {.layout = NEW(RowLayout), .member = member};
	RowLayout *layout = mapping.layout;
	ListCell *cell;

	/* Here and not only at the start, since a table becomes a hypertable with no event. */
	if (RelationGetRelid(member) == tracker->table && is_hypertable(tracker->table))
		check_hypertable(tracker, member);
	layout->tracker = tracker;
	foreach (cell, tracker->columns)
	{
		AttrNumber number = member_column(member, lfirst(cell))->attnum;

		layout->inputs = lappend_int(layout->inputs, number - 1);
		layout->width = GREATER(layout->width, number);
	}
	if (OidIsValid(tracker->source_view))
		add_fields_of_view(&mapping);
	else
		add_fields(&mapping);
	check_types(layout);
	return layout;
}

void
row_reader_begin(RowReader *reader, const RowLayout *layout)
{
	reader->layout = layout;
	reader->context = NULL;
	if (layout->expressions == NIL)
		return;
	reader->caller = source_view_become_owner(layout->tracker->source_view);
	reader->context = CreateStandaloneExprContext();
	reader->expressions = ExecInitExprList(layout->expressions, NULL);
	reader->filter = layout->filter != NULL ? ExecInitQual(list_make1(layout->filter), NULL) : NULL;
	reader->values = reader->results;
	reader->nulls = reader->null_results;
}

void
row_reader_end(RowReader *reader)
{
	if (reader->context == NULL)
		return;
	FreeExprContext(reader->context, true);
	track_restore(reader->caller);
}

bool
row_reader_evaluate(RowReader *reader, TupleTableSlot *row)
{
	ListCell *cell;

	reader->context->ecxt_scantuple = row;
	ResetExprContext(reader->context);
	if (!ExecQual(reader->filter, reader->context))
		return false;
	foreach (cell, reader->expressions)
	{
		int place = foreach_current_index(cell);

		reader->results[place] =
			ExecEvalExprSwitchContext(lfirst(cell), reader->context, &reader->null_results[place]);
	}
	return true;
}

bool
rows_count_alike(const RowLayout *layout, TupleTableSlot *a, TupleTableSlot *b)
{
	ListCell *cell;

	slot_getsomeattrs(a, layout->width);
	slot_getsomeattrs(b, layout->width);
	foreach (cell, layout->inputs)
	{
		int place = lfirst_int(cell);
		Form_pg_attribute column = TupleDescAttr(a->tts_tupleDescriptor, place);

		if (a->tts_isnull[place] != b->tts_isnull[place] ||
			(!a->tts_isnull[place] && !datumIsEqual(a->tts_values[place], b->tts_values[place],
													column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

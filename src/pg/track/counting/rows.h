/* Getting the key, the weight and the group out of one member's rows. */
#ifndef SKETCHFREQ_TRACK_ROWS_H
#define SKETCHFREQ_TRACK_ROWS_H

#include "pg/keys/keys.h"
#include "pg/track/tracker/catalog.h"
#include "pg/track/tracker/sql.h"

#include "nodes/execnodes.h"

/* The key, the weight, the groups and the time. */
#define MAX_FIELDS (2 + MAX_GROUP_COLUMNS)

typedef struct Field
{
	int place; /* among the row's columns, or among the view's expressions */
	Oid type;  /* the base type */
} Field;

/* What can be kept from one statement to the next. */
typedef struct RowLayout
{
	const Tracker *tracker;
	List *inputs; /* the places of the member's columns that are read, from 0 */
	int width;	  /* how many leading columns those take */

	Field key;
	Oid key_type; /* as declared */
	Oid key_collation;
	KeyEncoder *integer_encoder; /* set for a layout that is kept, if its keys are integers */
	Field weight;
	int group_count; /* with the time, which comes last */
	Field groups[MAX_GROUP_COLUMNS];

	/* Only with a source view: planned, and in terms of this member's columns. */
	List *expressions;
	Expr *filter;
} RowLayout;

/* Fails if a column's type does not suit its use, or if the member cannot be followed. */
RowLayout *row_layout_of(const Tracker *tracker, Relation member);
/*
 * The same from a cache, valid until the transaction ends. NULL if the trigger names a store that
 * does not follow this table.
 */
const RowLayout *layout_for_trigger(const Trigger *trigger, Relation member);

/* Between its beginning and its end, the current role is the source view's owner, if any. */
typedef struct RowReader
{
	const RowLayout *layout;
	const Datum *values; /* of the row that was last read, by Field.place */
	const bool *nulls;

	SavedRole caller;
	ExprContext *context; /* NULL without a source view */
	List *expressions;
	ExprState *filter;
	Datum results[MAX_FIELDS];
	bool null_results[MAX_FIELDS];
} RowReader;

void row_reader_begin(RowReader *reader, const RowLayout *layout);
void row_reader_end(RowReader *reader);
bool row_reader_evaluate(RowReader *reader, TupleTableSlot *row);
/* Whether the two rows are the same in every column that is read. */
bool rows_count_alike(const RowLayout *layout, TupleTableSlot *a, TupleTableSlot *b);

/* False if the source view leaves the row out. */
static ALWAYS_INLINE bool
row_reader_read(RowReader *reader, TupleTableSlot *row)
{
	if (reader->context != NULL)
		return row_reader_evaluate(reader, row);
	slot_getsomeattrs(row, reader->layout->width);
	reader->values = row->tts_values;
	reader->nulls = row->tts_isnull;
	return true;
}

static ALWAYS_INLINE NullableDatum
row_field(const RowReader *reader, Field field)
{
	return (NullableDatum){.value = reader->values[field.place],
						   .isnull = reader->nulls[field.place]};
}

#endif

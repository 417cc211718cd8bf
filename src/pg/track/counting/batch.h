/* Counting a table's rows by group and adding them to the store, in bounded memory. */
#ifndef SKETCHFREQ_TRACK_BATCH_H
#define SKETCHFREQ_TRACK_BATCH_H

#include "pg/track/tracker/catalog.h"

#include "utils/tuplestore.h"

/* Where one member keeps the tracked columns. */
typedef struct RowLayout
{
	const Tracker *tracker;
	int *places; /* from 0, for each of the tracker's columns */
	Oid *types;	 /* their base types */
	int width;	 /* how many leading columns must be read */
} RowLayout;

RowLayout *row_layout_of(const Tracker *tracker, Relation member);

/* Counts one statement's transition tables. Either may be NULL. */
void batch_count_changes(const RowLayout *layout, Relation member, Tuplestorestate *old_rows,
						 Tuplestorestate *new_rows);
/*
 * Counts or removes all rows that the members themselves hold now, whatever the transaction's
 * snapshot. The caller has locked their writers out. Returns the number of rows.
 */
uint64 batch_count_tables(const Tracker *tracker, List *members, bool is_removal);

#endif

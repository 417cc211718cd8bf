/* Counting rows by group and adding them to the store, in bounded memory. */
#ifndef SKETCHFREQ_TRACK_GROUPING_H
#define SKETCHFREQ_TRACK_GROUPING_H

#include "pg/track/counting/rows.h"
#include "pg/track/parts/groups.h"

typedef struct Grouping
{
	const Tracker *tracker;
	const TrackSettings *settings;
	ErrorContextCallback error_context;
	Store *store;
	Groups *groups;
	bool is_stored; /* or else it only counts into groups that are the caller's */
	size_t budget;
	bool has_negative_weight;
	bool must_check_all_groups; /* one with a negative weight was stored before the end */
	MemoryContext row_context;

	RowReader rows;
	KeyEncoder *encoder;
} Grouping;

/* With `groups`, counts into those and stores nothing. */
void grouping_begin(Grouping *grouping, const Tracker *tracker, Store *store, Groups *groups);
void grouping_end(Grouping *grouping);
/* The rows of each member go between these two. */
void grouping_begin_member(Grouping *grouping, const RowLayout *layout);
void grouping_end_member(Grouping *grouping);
/* False if the source view leaves the row out. */
bool grouping_count_row(Grouping *grouping, TupleTableSlot *row, bool is_removal);

#endif

/* Counting rows by group and adding them to the store, in bounded memory. */
#ifndef SKETCHFREQ_TRACK_BATCH_H
#define SKETCHFREQ_TRACK_BATCH_H

#include "pg/track/counting/rows.h"
#include "pg/track/parts/groups.h"

typedef struct Batch
{
	const TrackSettings *settings;
	Store *store;
	Groups *groups;
	bool is_stored; /* or else it only counts into groups that are the caller's */
	size_t budget;
	bool has_negative_weight;
	bool must_check_all_groups; /* one with a negative weight was stored before the end */
	MemoryContext row_context;

	RowReader rows;
	KeyEncoder *encoder;
} Batch;

/* With `groups`, counts into those and stores nothing. */
void batch_begin(Batch *batch, const TrackSettings *settings, Store *store, Groups *groups);
void batch_end(Batch *batch);
/* The rows of each member go between these two. */
void batch_begin_member(Batch *batch, const RowLayout *layout);
void batch_end_member(Batch *batch);
/* False if the source view leaves the row out. */
bool batch_count_row(Batch *batch, TupleTableSlot *row, bool is_removal);

#endif

/* Finding the rows of a store that the active snapshot sees, through its index. */
#ifndef SKETCHFREQ_TRACK_SEARCH_H
#define SKETCHFREQ_TRACK_SEARCH_H

#include "pg/track/parts/store.h"

typedef struct Part
{
	ItemPointerData place;
	Datum value; /* perhaps a TOAST pointer */
	int64_t total;
	int64_t cost;	   /* see part_cost() */
	bool is_own;	   /* written by this transaction */
	CommandId command; /* the one that wrote it, if so */
} Part;

typedef struct Parts
{
	List *list;
	bool are_all; /* that the snapshot sees */
} Parts;

typedef enum Search
{
	SEARCH_TO_READ, /* the only one that counts as a read in SERIALIZABLE */
	SEARCH_ALL,
	SEARCH_RECENT /* gives up where dead rows pile up, as they do behind an old snapshot */
} Search;

typedef void (*GroupVisitor)(Store *store, const NullableDatum *group, void *argument);
/* The group is NULL for a bundle. */
typedef void (*RowVisitor)(Store *store, const NullableDatum *group, const Part *part);

Parts search_parts(Store *store, const NullableDatum *group, Search search);
Parts search_bundles(Store *store, Search search);
/* The place of the group's last part in the index, or an invalid one if it has none. */
ItemPointerData search_leader(Store *store, const NullableDatum *group);
/* The group of the part at that place, or NULL if the snapshot sees no part there. */
NullableDatum *search_group_at(Store *store, ItemPointerData place);
bool search_finds_a_part(Store *store);
/* Calls `visit` for each group that has a part, in a context that is then reset. */
void search_each_group(Store *store, GroupVisitor visit, void *argument);
/*
 * Deletes every row, and returns false if another transaction had one first. With a visitor it
 * never waits, and shows it each such row.
 */
bool search_and_take_all(Store *store, RowVisitor visit_missed);

#endif

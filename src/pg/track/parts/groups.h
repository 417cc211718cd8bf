/*
 * Rows counted by group, in memory.
 *
 * Groups are told apart by their values' bytes. Equal values that are spelled differently, such as
 * 1.0 and 1.00, get a part each, and the store's index puts those together.
 */
#ifndef SKETCHFREQ_TRACK_GROUPS_H
#define SKETCHFREQ_TRACK_GROUPS_H

#include "pg/track/parts/store.h"

#include "access/tupdesc.h"

typedef struct GroupTally
{
	Tally added;
	Tally removed;
	bool has_negative_weight;
	NullableDatum values[FLEXIBLE_ARRAY_MEMBER];
} GroupTally;

typedef struct Groups
{
	TupleDesc columns; /* the store's, of which the first `width` are a group's */
	int width;
	const Sketch *template;
	MemoryContext context;
	List *list;
	KeyTable numbers; /* each group's place in `list`, as its count */
} Groups;

/* They keep their memory in `context`, and may be used while the store is open. */
Groups groups_create(const Store *store, MemoryContext context);
/* NULL if there is none. */
GroupTally *groups_find(const Groups *groups, const NullableDatum *values);
GroupTally *groups_enter(Groups *groups, const NullableDatum *values);
/* Whether the store's policy passes the rows that would hold its tallies. */
bool group_is_allowed(const Store *store, GroupTally *group);
/* The bytea of each of its tallies that is not empty. */
List *group_to_parts(GroupTally *group);

/* Copies a group's values into the current context. `to` may be `from`. */
void group_copy(TupleDesc columns, int width, const NullableDatum *from, NullableDatum *to);
bool group_is_same(TupleDesc columns, int width, const NullableDatum *a, const NullableDatum *b);

/* Whether a stored count is below zero in a group that has a negative weight, or with NULL in any.
 */
bool has_deficit(Store *store, const Groups *groups);

#endif

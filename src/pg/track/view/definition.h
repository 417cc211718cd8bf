/*
 * The SQL of a tracking view and of its store.
 *
 * The view has no GROUP BY, since the planner cannot push a join through one. It selects one part
 * of each group, the leader, and a function gathers the rest (reading.c). So any plan that suits a
 * table suits the view, and only the groups that it fetches are merged.
 */
#ifndef SKETCHFREQ_TRACK_DEFINITION_H
#define SKETCHFREQ_TRACK_DEFINITION_H

#include "pg/track/tracker/catalog.h"

#include "catalog/pg_attribute.h"

/* `groups` holds the source's Form_pg_attribute for each group column, and then for the time. */
Oid define_store(const Tracker *tracker, List *groups, const char *view_name, Oid schema);
/* Makes the view, or replaces it and keeps its options. `labels` names its group columns. */
Oid define_view(const char *name, Oid schema, List *labels, Oid store,
				const TrackSettings *settings);
/* Whether it calls another role's function in place of ours, as it may after a restore. */
bool view_calls_an_overload(Oid view);
/* Makes such a view call ours, or fails. Any other view stays as it is. */
void view_bind_to_extension(Oid view);
/* The index on the groups, the tier and the time. */
void define_index(Oid store);
/* The times must be unique. Without groups, the key also does the work of that index. */
void define_key(Oid store);
/* The names of the relation's leading columns. */
List *column_names(Oid relation, int count);
int store_group_count(Oid store);
/* The store's group columns as SQL, each followed by the suffix and a comma. */
char *store_group_list(Oid store, const char *suffix);

#endif

/*
 * A table's parents, and its partitions or inheritance children.
 *
 * DETACH PARTITION CONCURRENTLY commits halfway, and can be interrupted there. The partition is
 * then "leaving": queries on the parent omit its rows, but the catalog still has it as a child.
 */
#ifndef SKETCHFREQ_TRACK_FAMILY_H
#define SKETCHFREQ_TRACK_FAMILY_H

#include "pg/module.h"

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"

List *family_parents(Oid table);
/* From the first parent up to the root. */
List *family_ancestors(Oid table);
Oid family_root(Oid table);
/* The table, then its descendants, with those that are leaving. Locks only the descendants. */
List *family_members(Oid table, LOCKMODE mode);
/* The descendants that the active snapshot sees as leaving, with theirs. Takes no lock. */
List *family_leaving(Oid table);

#endif

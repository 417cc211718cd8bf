/*
 * Locking several tables against their writers, who may take the same locks in any order. Where
 * that ends in a deadlock, this side lets go and tries again, so that no writer fails.
 */
#ifndef SKETCHFREQ_TRACK_LOCKS_H
#define SKETCHFREQ_TRACK_LOCKS_H

#include "pg/module.h"

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"

/* Locks the tables and their descendants, and returns them all, parents first. */
List *lock_with_descendants(List *tables, LOCKMODE mode);

static inline List *
lock_family(Oid table, LOCKMODE mode)
{
	return lock_with_descendants(list_make1_oid(table), mode);
}

#endif

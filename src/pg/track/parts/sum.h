/* The sketch that a group's parts come to. */
#ifndef SKETCHFREQ_TRACK_SUM_H
#define SKETCHFREQ_TRACK_SUM_H

#include "pg/module.h"

#include "nodes/pg_list.h"

/* Fails unless the value is an empty sketch that has a key type. */
Sketch *blank_from_datum(Datum datum);
/* Takes a list of bytea, which may be TOAST pointers. Returns 0 if no row is left. */
Datum sum_parts(const Sketch *blank, List *parts);

#endif

/*
 * A range of a sketch's keys as a Datum. It is one of the server's expanded objects, and packs
 * itself when it is read or stored. A sum takes its keys without that, which is several times as
 * quick.
 */
#ifndef SKETCHFREQ_FUNCTIONS_SELECTION_H
#define SKETCHFREQ_FUNCTIONS_SELECTION_H

#include "pg/module.h"

#include "answer/compute.h"

/* All that it uses must last as long as the current memory context. */
Datum selection_to_datum(Selection selection);
/* NULL for any other sketch. */
const Selection *selection_of(Datum datum);

#endif

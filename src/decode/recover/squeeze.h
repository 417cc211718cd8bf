/*
 * Narrowing bounds by integer arithmetic, which works for counts of any size. Both steps assume
 * that the list holds every key, and return false if they find that it does not.
 */
#ifndef SKETCHFREQ_RECOVER_SQUEEZE_H
#define SKETCHFREQ_RECOVER_SQUEEZE_H

#include "decode/recover/graph.h"

/* Settles each key that is the last unsettled one in some counter. */
bool peel(const Graph *graph, Bounds *bounds);
/* Tightens each key's bounds against those of the keys that share its counters. */
bool squeeze(const Graph *graph, Bounds *bounds);

#endif

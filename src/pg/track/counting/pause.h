/* Leaving one transaction's rows uncounted, because they are only being moved. */
#ifndef SKETCHFREQ_TRACK_PAUSE_H
#define SKETCHFREQ_TRACK_PAUSE_H

#include "pg/module.h"

/* Lasts until the transaction ends, or is rolled back to an earlier savepoint. */
void pause_counting(Oid store);
bool counting_is_paused(Oid store);

#endif

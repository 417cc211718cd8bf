/*
 * A bundle holds the small parts of many groups in one row of the store, so that a statement which
 * touches a hundred groups writes one row. Writers later unpack many bundles at once into one part
 * for each group (compact.c), and until then readers add the bundles to the parts.
 *
 * A bundle is a part's two leading bytes and then, for each of its parts, a varint with a bit for
 * each group column that is NULL, the other columns' values, and the part as a string. An integer,
 * date, time or boolean is a zigzag varint. Other values are strings, and text is in UTF-8.
 *
 * Only those types are bundled, because their bytes mean the same after a dump and restore, and
 * because their values are equal only if their bytes are.
 */
#ifndef SKETCHFREQ_TRACK_BUNDLE_H
#define SKETCHFREQ_TRACK_BUNDLE_H

#include "pg/track/parts/groups.h"
#include "pg/track/parts/search.h"

/* Starts zeroed. */
typedef struct Bundle
{
	Writer bytes;
	int64_t total;
} Bundle;

bool store_takes_bundles(const Store *store);
/* False, with nothing added, if the group's values are long, or have no portable form. */
bool bundle_add(Bundle *bundle, const Store *store, const NullableDatum *group, Tally *tally);
bytea *bundle_finish(Bundle *bundle);

/* Adds the bundle's rows to their groups. */
void bundle_unpack(const Part *bundle, Groups *groups);
/* The rows of all bundles that the active snapshot sees, in the current context. */
Groups bundled_groups(Store *store, Search search);

#endif

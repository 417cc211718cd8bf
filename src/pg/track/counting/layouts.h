/* What each counting trigger has read from the catalogs, kept until they change. */
#ifndef SKETCHFREQ_TRACK_LAYOUTS_H
#define SKETCHFREQ_TRACK_LAYOUTS_H

#include "pg/track/counting/rows.h"

/* NULL if the trigger names a store that does not follow this table. Lasts for the transaction. */
const RowLayout *layout_for_trigger(const Trigger *trigger, Relation member);

#endif

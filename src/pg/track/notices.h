/* Telling a user that a command leaves a tracking view behind, where that is no reason to refuse.
 */
#ifndef SKETCHFREQ_TRACK_NOTICES_H
#define SKETCHFREQ_TRACK_NOTICES_H

#include "pg/module.h"

#define CARRY_OVER_HINT                                                                            \
	"To go on, track a table in a new view with backfill => false, and insert this view's rows "   \
	"there."

/* Says nothing if the store's view is gone. */
void notice_not_following(Oid store, const char *detail, const char *hint);
/* After ALTER TABLE or ALTER VIEW has changed a relation's name, or with `is_moved` its schema. */
void notice_renaming(Oid relation, const char *old_name, bool is_moved);
/* Whether any tracked relation has given up its name in this session. */
bool names_are_watched(void);
/* Warns if the relation has taken such a name, as a rebuilt table does. */
void notice_name_taken(Oid relation);

#endif

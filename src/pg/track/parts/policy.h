/*
 * A store's grants and row security. Tracking reads and writes a store without SQL, so on behalf of
 * a view it applies them itself, to each part and to each group in a bundle.
 */
#ifndef SKETCHFREQ_TRACK_POLICY_H
#define SKETCHFREQ_TRACK_POLICY_H

#include "pg/module.h"

#include "nodes/nodes.h"
#include "utils/relcache.h"

typedef struct RowPolicy RowPolicy;

/* Each is NULL where every row is allowed. */
typedef struct Access
{
	RowPolicy *old_rows; /* USING */
	RowPolicy *new_rows; /* WITH CHECK */
} Access;

/*
 * What the role may do in a plain statement of that kind on the table, kept in the current context.
 * Fails if it lacks the privilege.
 */
Access require_access(Relation table, Oid role, CmdType command);
bool policy_allows(RowPolicy *policy, const Datum *values, const bool *nulls);

#endif

/* The mark is a lock that conflicts with nothing, since the server ends that at the right time. */
#include "pg/track/counting/pause.h"

#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "storage/lmgr.h"

static bool has_ever_paused;

void
pause_counting(Oid store)
{
	has_ever_paused = true;
	LockDatabaseObject(RelationRelationId, store, 0, AccessShareLock);
}

bool
counting_is_paused(Oid store)
{
	LOCKTAG mark;

	SET_LOCKTAG_OBJECT(mark, MyDatabaseId, RelationRelationId, store, 0);
	return has_ever_paused && holds_lock(&mark, AccessShareLock);
}

#include "pg/track/tracker/locks.h"

#include "access/xact.h"
#include "storage/lmgr.h"
#include "storage/proc.h"
#include "utils/resowner.h"
#include "utils/timeout.h"

#include "pg/track/tracker/family.h"

/* A deadlock over a lock from earlier in the transaction would come back for ever. */
#define MOST_ATTEMPTS 1000

#define FIRST_PAUSE_MS 4
#define CHECKS_PER_DEADLOCK_TIMEOUT 4

static TimeoutId timer = MAX_TIMEOUTS;
static volatile int pause_ms;

/*
 * The session that detects a deadlock is the one that fails. A writer checks once, after
 * deadlock_timeout, so this side checks sooner and repeatedly.
 */
static void
look_for_deadlock(void)
{
	CheckDeadLockAlert();
	pause_ms = CLAMP(DeadlockTimeout / CHECKS_PER_DEADLOCK_TIMEOUT, FIRST_PAUSE_MS, 2 * pause_ms);
	enable_timeout_after(timer, pause_ms);
}

static void
start_looking(void)
{
	pause_ms = FIRST_PAUSE_MS;
	enable_timeout_after(timer, pause_ms);
}

static List *
lock_each(List *tables, LOCKMODE mode)
{
	List *locked = NIL;
	ListCell *cell;

	foreach (cell, tables)
	{
		start_looking();
		LockRelationOid(lfirst_oid(cell), mode);
		start_looking();
		locked = list_concat(locked, family_members(lfirst_oid(cell), mode));
	}
	return locked;
}

/* NIL after a deadlock. Rolling the subtransaction back releases the locks. */
static List *
try_locking(List *tables, LOCKMODE mode, bool is_last_attempt)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	List *volatile locked = NIL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		locked = lock_each(tables, mode);
		disable_timeout(timer, false);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		disable_timeout(timer, false);
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		if (error->sqlerrcode != ERRCODE_T_R_DEADLOCK_DETECTED || is_last_attempt)
		{
			CurrentResourceOwner = owner;
			ReThrowError(error);
		}
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return locked;
}

List *
lock_with_descendants(List *tables, LOCKMODE mode)
{
	List *locked = NIL;

	if (timer == MAX_TIMEOUTS)
		timer = RegisterTimeout(USER_TIMEOUT, look_for_deadlock);
	for (int attempt = 1; locked == NIL; attempt++)
		locked = try_locking(tables, mode, attempt == MOST_ATTEMPTS);
	return locked;
}

/* Refusing negative weights that take a count below zero. */
#include "pg/track/parts/groups.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/bundle.h"

static void
check_group(Store *store, const NullableDatum *group, void *bundled)
{
	Tally added = tally_create(store->blank, false), removed = tally_create(store->blank, true);
	GroupTally *in_bundles = groups_find(bundled, group);
	ListCell *cell;

	foreach (cell, search_parts(store, group, SEARCH_ALL).list)
	{
		const Part *part = lfirst(cell);

		tally_add_stored_part(part->total > 0 ? &added : &removed, part->value);
	}
	if (in_bundles != NULL)
	{
		tally_add_part(&added, varlena_bytes(tally_to_part(&in_bundles->added)));
		tally_add_part(&removed, varlena_bytes(tally_to_part(&in_bundles->removed)));
	}
	if (removed.total > 0 && !tally_try_subtract(&added, &removed))
		fail(FAULT_OVERFLOW, "count would fall below zero",
			 "A negative weight takes more from a key than is tracked for it in that group and "
			 "bucket.",
			 NULL);
}

/* It goes by all that is committed, since the transaction's snapshot may be too old to tell. */
void
require_no_deficit(Store *store, const Groups *groups)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);
	ListCell *cell;

	CommandCounterIncrement();
	PushActiveSnapshot(GetLatestSnapshot());

	Groups bundled = bundled_groups(store, SEARCH_ALL);

	if (groups == NULL)
		search_each_group(store, check_group, &bundled);
	foreach (cell, groups != NULL ? groups->list : bundled.list)
	{
		const GroupTally *group = lfirst(cell);
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		if (groups == NULL || group->has_negative_weight)
			check_group(store, group->values, &bundled);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	PopActiveSnapshot();
	MemoryContextDelete(scratch);
}

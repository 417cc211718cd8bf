/* Finding out whether negative weights have taken a count below zero. */
#include "pg/track/parts/groups.h"

#include "access/xact.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/bundle.h"

typedef struct DeficitSearch
{
	Groups bundled;
	bool is_found;
} DeficitSearch;

static void
check_group(Store *store, const NullableDatum *group, void *argument)
{
	DeficitSearch *search = argument;
	Tally added = tally_create(store->template, false),
		  removed = tally_create(store->template, true);
	GroupTally *in_bundles = groups_find(&search->bundled, group);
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
	search->is_found |= removed.total > 0 && !tally_try_subtract(&added, &removed);
}

/* It goes by all that is committed, since the transaction's snapshot may be too old to tell. */
bool
has_deficit(Store *store, const Groups *groups)
{
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);
	ListCell *cell;

	CommandCounterIncrement();
	PushActiveSnapshot(GetLatestSnapshot());

	DeficitSearch search = {.bundled = bundled_groups(store, SEARCH_ALL)};

	if (groups == NULL)
		search_each_group(store, check_group, &search);
	foreach (cell, groups != NULL ? groups->list : search.bundled.list)
	{
		const GroupTally *group = lfirst(cell);
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		if (groups == NULL || group->has_negative_weight)
			check_group(store, group->values, &search);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
	PopActiveSnapshot();
	MemoryContextDelete(scratch);
	return search.is_found;
}

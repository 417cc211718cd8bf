/*
 * A writer compacts at random moments, so it need not remember earlier writes, and connections that
 * each insert one row compact as often as one that inserts them all. It compacts only the group
 * that it has just written: a SERIALIZABLE reader of that group is in conflict with it already, and
 * readers of other groups stay out of it. In the same way, bundles are unpacked by those who write
 * bundles.
 */
#include "pg/track/parts/compact.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "pg/track/parts/bundle.h"
#include "pg/track/running.h"

/* On average a group is compacted after this many parts, or sooner after this many bytes. */
#define PARTS_PER_COMPACTION 64
#define BYTES_PER_COMPACTION 4096

/*
 * The same for bundles. Every reader of the view unpacks them all, so these weigh the readers' time
 * against the writers'.
 */
#define BUNDLES_PER_UNPACKING 128
#define BYTES_PER_UNPACKING 65536

/* A statement is bundled if that saves enough rows, and if its lists of keys are short in all. */
#define LEAST_BUNDLED_GROUPS 4
#define MOST_BUNDLED_BYTES (BYTES_PER_UNPACKING / 4)

/* A part is rewritten once the smaller ones come to half its cost, so a row is copied few times. */
#define GROWTH_RATIO 2
#define NEGLIGIBLE_COST 256

/* A whole group becomes a sketch early, since a list grows even where its keys repeat. */
#define LEAST_LIST_FOR_SKETCH 2048
#define COUNTER_BYTES_PER_LIST_BYTE 64
#define LEAST_LIST_TO_COMPACT 128 /* well over the header of a sketch */

/* A part this close to the limit is checked against its group before its statement ends. */
#define HEAVY_PART_SHIFT 20

static bool
is_due(int64_t cost, int64_t rows_between, int64_t bytes_between)
{
	return (int64_t) random_below(track_random(), (uint64_t) bytes_between) <
		   bytes_between / rows_between + cost;
}

static int
cheaper_first(const ListCell *a, const ListCell *b)
{
	return THREE_WAY(((const Part *) lfirst(a))->cost, ((const Part *) lfirst(b))->cost);
}

static void
keep_those_worth_compacting(Parts *parts)
{
	int64_t smaller = 0;
	int count = 0;
	ListCell *cell;

	list_sort(parts->list, cheaper_first);
	foreach (cell, parts->list)
	{
		const Part *part = lfirst(cell);

		if (part->cost <= GROWTH_RATIO * smaller + NEGLIGIBLE_COST)
			count = foreach_current_index(cell) + 1;
		smaller += part->cost;
	}
	parts->are_all &= count == list_length(parts->list);
	parts->list = list_truncate(parts->list, count);
}

static void
require_total_in_range(const Store *store, const Parts *parts, int64_t newest)
{
	WideInt total = 0;
	ListCell *cell;

	foreach (cell, parts->list)
		total += ((const Part *) lfirst(cell))->total;
	if (total > shape_largest_total(&store->template->shape))
		require_room(&store->template->shape, (int64_t) LESSER(total - newest, INT64_MAX), newest);
}

static bool
is_worth_a_sketch(const Tally *added)
{
	return added->builder != NULL ||
		   (int64_t) added->keys.length >=
			   GREATER(LEAST_LIST_FOR_SKETCH,
					   shape_size(&added->template->shape) / COUNTER_BYTES_PER_LIST_BYTE);
}

static bool
is_smaller_packed(const Tally *added)
{
	return template_is_packed(added->template) && added->keys.length > LEAST_LIST_TO_COMPACT;
}

static bool
has_bundled_rows(Store *store, const NullableDatum *group)
{
	Groups bundled = bundled_groups(store, SEARCH_ALL);

	return groups_find(&bundled, group) != NULL;
}

/*
 * A removal is subtracted only from the sum of all additions, which must hold its rows if it is
 * committed. This transaction's own may be early: a row trigger can delete a row before the
 * statement that inserted it has ended and been counted.
 */
static void
compact(Store *store, const NullableDatum *group, Parts parts, bool is_final)
{
	Tally added = tally_create(store->template, false),
		  removed = tally_create(store->template, true),
		  removed_here = tally_create(store->template, true);
	ListCell *cell;

	if (list_length(parts.list) < 2)
		return;
	foreach (cell, parts.list)
	{
		const Part *part = lfirst(cell);
		Tally *sum = part->total > 0 ? &added : part->is_own ? &removed_here : &removed;

		if (store_take(store, part->place, false))
			tally_add_stored_part(sum, part->value);
		else
			parts.are_all = false;
	}
	if (parts.are_all && removed.total > 0 && has_bundled_rows(store, group))
	{
		parts.are_all = false;
		store->is_held_up_by_bundles = true;
	}
	if (parts.are_all && (is_final || is_worth_a_sketch(&added)))
	{
		if (removed.total > 0 && tally_try_subtract(&added, &removed))
			removed.total = 0;
		else if (is_worth_a_sketch(&added) || (is_final && is_smaller_packed(&added)))
			tally_sketch(&added);
	}

	Tally *sums[] = {&added, &removed, &removed_here};

	for (size_t i = 0; i < COUNT_OF(sums); i++)
		if (sums[i]->total > 0)
			store_insert(store, group, sums[i]);
}

/* Starts a new command, so that queries of this transaction that are still running see no change.
 */
static void
begin_compaction(void)
{
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
}

static bool
is_heavy(const Tally *tally)
{
	return tally->total > shape_largest_total(&tally->template->shape) >> HEAVY_PART_SHIFT;
}

static void
compact_recent(Store *store, const NullableDatum *group, Parts parts)
{
	keep_those_worth_compacting(&parts);
	if (!store->is_subscribed)
		compact(store, group, parts, false);
}

/* The compactions that wait for the end of an UPDATE or a DELETE on the view. */
typedef struct Postponed
{
	Datum template;
	List *groups;
	bool is_whole_store;
} Postponed;

static void
compact_postponed(QueryDesc *query, Oid table, void *state)
{
	const Postponed *postponed = state;
	Store store = store_open(table, sketch_from_datum(postponed->template));
	MemoryContext scratch =
		AllocSetContextCreate(CurrentMemoryContext, "tracked group", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);
	ListCell *cell;

	(void) query;
	foreach (cell, postponed->groups)
	{
		begin_compaction();
		compact_recent(&store, lfirst(cell), search_parts(&store, lfirst(cell), SEARCH_RECENT));
		PopActiveSnapshot();
		MemoryContextReset(scratch);
	}
	if (postponed->is_whole_store)
		compact_store(&store);
	MemoryContextSwitchTo(caller);
	store_close(&store);
}

/* With a NULL group, it is the whole store that waits. */
static void
postpone(const Store *store, const NullableDatum *group)
{
	MemoryContext caller = MemoryContextSwitchTo(store->editor);
	Postponed *postponed = at_query_end(store->editor, compact_postponed,
										RelationGetRelid(store->table), sizeof(Postponed));

	if (postponed->template == (Datum) 0)
		postponed->template = sketch_to_datum(
			sketch_create(&store->template->shape, store->template->key_type, pool_current()));
	postponed->is_whole_store |= group == NULL;
	if (group != NULL)
	{
		NullableDatum *copy = NEW_ARRAY(NullableDatum, store->group_count + 1);

		group_copy(RelationGetDescr(store->table), store->group_count, group, copy);
		postponed->groups = lappend(postponed->groups, copy);
	}
	MemoryContextSwitchTo(caller);
}

void
append_part(Store *store, const NullableDatum *group, Tally *tally)
{
	if (!is_due(store_insert(store, group, tally), PARTS_PER_COMPACTION, BYTES_PER_COMPACTION) &&
		!is_heavy(tally))
		return;
	begin_compaction();

	Parts parts = search_parts(store, group, SEARCH_RECENT);

	if (!tally->is_removal && parts.are_all)
		require_total_in_range(store, &parts, tally->total);
	if (store->editor != NULL)
		postpone(store, group);
	else
		compact_recent(store, group, parts);
	PopActiveSnapshot();
}

/* The groups' tallies must not be used afterwards. */
static void
append_parts(Store *store, Groups *groups, MemoryContext scratch)
{
	ListCell *cell;

	foreach (cell, groups->list)
	{
		GroupTally *group = lfirst(cell);
		Tally *tallies[] = {&group->added, &group->removed};
		MemoryContext caller = MemoryContextSwitchTo(scratch);

		CHECK_FOR_INTERRUPTS();
		for (size_t i = 0; i < COUNT_OF(tallies); i++)
		{
			tallies[i]->context = scratch; /* a sketch made only to be stored is freed at once */
			if (tallies[i]->total > 0)
				append_part(store, group->values, tallies[i]);
		}
		MemoryContextSwitchTo(caller);
		MemoryContextReset(scratch);
	}
}

void
unpack_bundles(Store *store, Search search)
{
	if (store->is_subscribed || store->editor != NULL)
		return;

	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "tracked bundles", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Groups groups = groups_create(store, context);
	ListCell *cell;

	begin_compaction();
	foreach (cell, search_bundles(store, search).list)
		if (store_take(store, ((Part *) lfirst(cell))->place, false))
			bundle_unpack(lfirst(cell), &groups);
	PopActiveSnapshot();
	append_parts(store, &groups,
				 AllocSetContextCreate(context, "tracked group", ALLOCSET_DEFAULT_SIZES));
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}

static bool
are_worth_a_bundle(const Store *store, const Groups *groups)
{
	size_t bytes = 0;
	ListCell *cell;

	if (list_length(groups->list) < LEAST_BUNDLED_GROUPS)
		return false;
	foreach (cell, groups->list)
	{
		const GroupTally *group = lfirst(cell);

		bytes += group->added.keys.length + group->removed.keys.length;
		if (bytes > MOST_BUNDLED_BYTES || group->added.builder != NULL ||
			group->removed.builder != NULL || is_heavy(&group->added) || is_heavy(&group->removed))
			return false;
	}
	return store_takes_bundles(store);
}

/* Empties the tallies that it has stored. Returns the bundle's size. */
static int64_t
append_bundle(Store *store, Groups *groups)
{
	Bundle bundle = {0};
	bool is_empty = true;
	ListCell *cell;

	foreach (cell, groups->list)
	{
		GroupTally *group = lfirst(cell);
		Tally *tallies[] = {&group->added, &group->removed};

		for (size_t i = 0; i < COUNT_OF(tallies); i++)
			if (tallies[i]->total > 0 && bundle_add(&bundle, store, group->values, tallies[i]))
			{
				tallies[i]->total = 0;
				is_empty = false;
			}
	}
	if (!is_empty)
		store_insert_bundle(store, bundle_finish(&bundle), bundle.total);
	return (int64_t) bundle.bytes.length;
}

void
append_groups(Store *store, Groups *groups, MemoryContext scratch)
{
	MemoryContext caller = MemoryContextSwitchTo(groups->context);
	bool must_unpack =
		are_worth_a_bundle(store, groups) &&
		is_due(append_bundle(store, groups), BUNDLES_PER_UNPACKING, BYTES_PER_UNPACKING);

	MemoryContextSwitchTo(caller);
	append_parts(store, groups, scratch);

	/* With row security there should be no bundles, but there may be some from before. */
	if (must_unpack || store->is_held_up_by_bundles || store->table->rd_rel->relrowsecurity)
		unpack_bundles(store, SEARCH_RECENT);
	store->is_held_up_by_bundles = false;
}

static void
compact_whole_group(Store *store, const NullableDatum *group, void *unused)
{
	(void) unused;
	begin_compaction();
	compact(store, group, search_parts(store, group, SEARCH_ALL), true);
	PopActiveSnapshot();
}

void
compact_store(Store *store)
{
	if (store->editor != NULL)
	{
		postpone(store, NULL);
		return;
	}
	unpack_bundles(store, SEARCH_ALL);
	begin_compaction();
	search_each_group(store, compact_whole_group, NULL);
	PopActiveSnapshot();
}

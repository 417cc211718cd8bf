/*
 * A writer folds by chance, so it needs no memory of earlier writes, and a connection that inserts
 * one row does its share. It folds only the group that it has just written: a SERIALIZABLE reader
 * of that group is in conflict with it already, and readers of other groups stay out of it.
 */
#include "pg/track/parts/fold.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "util/random.h"

/* On average a group is folded after this many parts, or sooner after this many bytes. */
#define PARTS_PER_FOLD 64
#define BYTES_PER_FOLD 4096

/* A part is rewritten once the smaller ones come to half its cost, so a row is copied few times. */
#define GROWTH_RATIO 2
#define NEGLIGIBLE_COST 256

/* A whole group becomes a sketch early, since a list grows even where its keys repeat. */
#define LEAST_LIST_FOR_SKETCH 2048
#define COUNTER_BYTES_PER_LIST_BYTE 64

/* A part this close to the limit is checked against its group before its statement ends. */
#define HEAVY_PART_SHIFT 20

static bool
fold_is_due(int64_t cost)
{
	static Random random;
	static int seeded_by;

	if (seeded_by != MyProcPid)
	{
		random = random_seeded(scramble((uint64_t) MyStartTimestamp) + (uint64_t) MyProcPid);
		seeded_by = MyProcPid;
	}
	return (int64_t) random_below(&random, BYTES_PER_FOLD) < BYTES_PER_FOLD / PARTS_PER_FOLD + cost;
}

static int
cheaper_first(const ListCell *a, const ListCell *b)
{
	return THREE_WAY(((const Part *) lfirst(a))->cost, ((const Part *) lfirst(b))->cost);
}

static void
keep_those_worth_folding(Parts *parts)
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
	if (total > store->blank->largest_total)
	{
		Sketch full = *store->blank;

		full.total = (int64_t) LESSER(total - newest, INT64_MAX);
		sketch_refuse_weight(&full, newest);
	}
}

static bool
is_worth_a_sketch(const Tally *added)
{
	return added->sketch != NULL ||
		   (int64_t) added->keys.length >=
			   GREATER(LEAST_LIST_FOR_SKETCH,
					   shape_size(&added->blank->shape) / COUNTER_BYTES_PER_LIST_BYTE);
}

static void
add_part(Tally *tally, const Part *part)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(part->value);

	tally_add_part(tally, varlena_bytes(value));
	pfree(value);
}

/*
 * A removal is subtracted only from the sum of all additions, which must hold its rows if it is
 * committed. This transaction's own may be early: a row trigger can delete a row before the
 * statement that inserted it has ended and been counted.
 */
static void
fold(Store *store, const NullableDatum *group, Parts parts, bool always_subtract)
{
	Tally added = tally_create(store->blank, false), removed = tally_create(store->blank, true),
		  removed_here = tally_create(store->blank, true);
	ListCell *cell;

	if (list_length(parts.list) < 2)
		return;
	foreach (cell, parts.list)
	{
		const Part *part = lfirst(cell);

		if (store_try_take(store, part))
			add_part(part->total > 0 ? &added : part->is_own ? &removed_here : &removed, part);
		else
			parts.are_all = false;
	}
	if (parts.are_all && (always_subtract || is_worth_a_sketch(&added)))
	{
		if (removed.total > 0 && tally_try_subtract(&added, &removed))
			removed.total = 0;
		else if (is_worth_a_sketch(&added))
			tally_sketch(&added);
	}

	Tally *sums[] = {&added, &removed, &removed_here};

	for (size_t i = 0; i < COUNT_OF(sums); i++)
		if (sums[i]->total > 0)
			store_insert(store, group, sums[i]);
}

/* The new command hides the fold from queries of this transaction that are still running. */
static void
begin_fold(void)
{
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
}

void
fold_append(Store *store, const NullableDatum *group, Tally *tally)
{
	bool is_heavy = tally->total > store->blank->largest_total >> HEAVY_PART_SHIFT;

	if (!fold_is_due(store_insert(store, group, tally)) && !is_heavy)
		return;
	begin_fold();

	Parts parts = store_find(store, group, SEARCH_RECENT);

	if (!tally->is_removal && parts.are_all)
		require_total_in_range(store, &parts, tally->total);
	keep_those_worth_folding(&parts);
	fold(store, group, parts, false);
	PopActiveSnapshot();
}

void
fold_completely(Store *store, const NullableDatum *group)
{
	begin_fold();
	fold(store, group, store_find(store, group, SEARCH_ALL), true);
	PopActiveSnapshot();
}

/* It goes by all that is committed, since the transaction's snapshot may be too old to tell. */
void
fold_require_no_deficit(Store *store, const NullableDatum *group)
{
	Tally added = tally_create(store->blank, false), removed = tally_create(store->blank, true);
	ListCell *cell;

	CommandCounterIncrement();
	PushActiveSnapshot(GetLatestSnapshot());
	foreach (cell, store_find(store, group, SEARCH_ALL).list)
		add_part(((Part *) lfirst(cell))->total > 0 ? &added : &removed, lfirst(cell));
	PopActiveSnapshot();
	if (removed.total > 0 && !tally_try_subtract(&added, &removed))
		fail(FAULT_OVERFLOW, "count would fall below zero",
			 "A negative weight takes more from a key than is tracked for it in that group and "
			 "bucket.",
			 NULL);
}

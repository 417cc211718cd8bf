#include "pg/track/parts/groups.h"

#include "utils/datum.h"
#include "utils/rel.h"

Groups
groups_create(const Store *store, MemoryContext context)
{
	return (Groups){
		RelationGetDescr(store->table), store->group_count, store->template, context, NIL, {0}};
}

/* A value that is passed by reference is hashed first, and its hash goes into the group's. */
static Fingerprint
hash_group(const NullableDatum *values, int count, TupleDesc columns)
{
	uint64_t words[1 + 2 * MAX_GROUP_COLUMNS], nulls = 0;
	size_t length = 0;

	for (int i = 0; i < count; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		Datum value = values[i].value;

		if (values[i].isnull)
			nulls |= UINT64_C(1) << i;
		else if (column->attbyval)
			words[length++] = (uint64_t) value;
		else
		{
			Fingerprint fingerprint = fingerprint_key(
				column->attlen == -1 ? datum_bytes(value)
									 : (Bytes){(const uint8_t *) DatumGetPointer(value),
											   datumGetSize(value, false, column->attlen)},
				0);

			words[length++] = fingerprint.hash;
			words[length++] = fingerprint.check;
		}
	}
	words[length++] = nulls;
	return fingerprint_key((Bytes){(const uint8_t *) words, length * sizeof(uint64_t)}, 0);
}

static GroupTally *
find_by_hash(const Groups *groups, Fingerprint fingerprint)
{
	const KeyEntry *entry = key_table_find(&groups->numbers, fingerprint);

	return entry != NULL ? list_nth(groups->list, (int) entry->count) : NULL;
}

GroupTally *
groups_find(const Groups *groups, const NullableDatum *values)
{
	if (groups->list == NIL)
		return NULL;
	if (list_length(groups->list) == 1)
	{
		GroupTally *only = linitial(groups->list);

		return group_is_same(groups->columns, groups->width, only->values, values) ? only : NULL;
	}
	return find_by_hash(groups, hash_group(values, groups->width, groups->columns));
}

static void
number_group(Groups *groups, int number)
{
	GroupTally *group = list_nth(groups->list, number);

	key_table_insert(&groups->numbers, hash_group(group->values, groups->width, groups->columns),
					 (Bytes){0})
		->count = number;
}

/* Most statements have one group, and so the table is made only for a second. */
GroupTally *
groups_enter(Groups *groups, const NullableDatum *values)
{
	GroupTally *group = groups_find(groups, values);

	if (LIKELY(group != NULL))
		return group;

	MemoryContext caller = MemoryContextSwitchTo(groups->context);
	int number = list_length(groups->list);

	group = palloc0(sizeof(GroupTally) + sizeof(NullableDatum) * (size_t) groups->width);
	group->added = tally_create(groups->template, false);
	group->removed = tally_create(groups->template, true);
	group_copy(groups->columns, groups->width, values, group->values);
	groups->list = lappend(groups->list, group);
	if (number == 1)
	{
		key_table_init(&groups->numbers, pool_current());
		number_group(groups, 0);
	}
	if (number > 0)
		number_group(groups, number);
	MemoryContextSwitchTo(caller);
	return group;
}

bool
group_is_allowed(const Store *store, GroupTally *group)
{
	return store_allows(store, store->policy, group->values,
						group->added.total > 0 ? &group->added : &group->removed);
}

List *
group_to_parts(GroupTally *group)
{
	List *parts = NIL;

	if (group->added.total > 0)
		parts = lappend(parts, tally_to_part(&group->added));
	if (group->removed.total > 0)
		parts = lappend(parts, tally_to_part(&group->removed));
	return parts;
}

void
group_copy(TupleDesc columns, int width, const NullableDatum *from, NullableDatum *to)
{
	for (int i = 0; i < width; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		to[i] = from[i];
		if (!to[i].isnull)
			to[i].value = column->attlen == -1
							  ? PointerGetDatum(PG_DETOAST_DATUM_COPY(to[i].value))
							  : datumCopy(to[i].value, column->attbyval, column->attlen);
	}
}

bool
group_is_same(TupleDesc columns, int width, const NullableDatum *a, const NullableDatum *b)
{
	for (int i = 0; i < width; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);

		if (a[i].isnull != b[i].isnull ||
			(!a[i].isnull &&
			 !datum_image_eq(a[i].value, b[i].value, column->attbyval, column->attlen)))
			return false;
	}
	return true;
}

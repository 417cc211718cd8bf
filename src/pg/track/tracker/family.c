#include "pg/track/tracker/family.h"

#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "pg/track/tracker/sql.h"

List *
family_parents(Oid table)
{
	List *parents = NIL;
	ListCell *cell;

	foreach (cell, catalog_rows(InheritsRelationId, InheritsRelidSeqnoIndexId, NULL,
								Anum_pg_inherits_inhrelid, list_make1_oid(table)))
		parents = lappend_oid(parents, ((Form_pg_inherits) lfirst(cell))->inhparent);
	return parents;
}

List *
family_ancestors(Oid table)
{
	List *ancestors = NIL;

	for (List *parents; (parents = family_parents(table)) != NIL;)
	{
		table = linitial_oid(parents);
		ancestors = lappend_oid(ancestors, table);
	}
	return ancestors;
}

Oid
family_root(Oid table)
{
	return llast_oid(lcons_oid(table, family_ancestors(table)));
}

/* Only an inheritance child can be reached twice. */
List *
family_members(Oid table, LOCKMODE mode)
{
	List *members = list_make1_oid(table);
	bool is_partitioned = get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE;

	for (int i = 0; i < list_length(members) && get_rel_relkind(table) != '\0'; i++)
		members = (is_partitioned ? list_concat : list_concat_unique_oid)(
			members,
			find_inheritance_children_extended(list_nth_oid(members, i), false, mode, NULL, NULL));
	return members;
}

static List *
add_leaving(List *leaving, Oid parent, bool is_parent_leaving)
{
	ListCell *cell;

	if (get_rel_relkind(parent) != RELKIND_PARTITIONED_TABLE)
		return leaving;
	foreach (cell, catalog_rows(InheritsRelationId, InheritsParentIndexId, GetActiveSnapshot(),
								Anum_pg_inherits_inhparent, list_make1_oid(parent)))
	{
		Form_pg_inherits child = lfirst(cell);
		bool is_leaving = is_parent_leaving || child->inhdetachpending;

		if (is_leaving)
			leaving = lappend_oid(leaving, child->inhrelid);
		leaving = add_leaving(leaving, child->inhrelid, is_leaving);
	}
	return leaving;
}

List *
family_leaving(Oid table)
{
	return add_leaving(NIL, table, false);
}

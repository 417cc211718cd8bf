#include "pg/track/notices.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/track/tracker/catalog.h"
#include "pg/track/tracker/sql.h"

typedef struct FormerName
{
	Oid source;
	Oid schema; /* InvalidOid if it is not known */
	NameData name;
} FormerName;

static List *former_names;

/* NULL if there is none. */
static const char *
name_of_view(Oid store)
{
	return get_rel_name(view_of_store(store, NULL));
}

void
notice_not_following(Oid store, const char *detail, const char *hint)
{
	const char *view = name_of_view(store);

	if (view != NULL)
		ereport(WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracking view \"%s\" no longer follows its table", view),
				errdetail_internal("%s", detail), errhint("%s", hint));
}

static void
report_followers(int level, Oid source, const char *old_name)
{
	ListCell *cell;

	foreach (cell, trackers_of_source(source))
	{
		const char *view = name_of_view(((Tracker *) lfirst(cell))->store);

		if (view != NULL)
			ereport(level,
					errmsg("tracking view \"%s\" follows %s, and no longer the name \"%s\"", view,
						   track_table_name(source), old_name),
					errhint("To count another relation of that name, track it in a new view with "
							"backfill => false, and "
							"insert this view's rows there."));
	}
}

void
notice_renaming(Oid relation, const char *old_name, bool is_moved)
{
	notice_name_taken(relation);
	if (trackers_of_source(relation) == NIL)
		return;
	report_followers(NOTICE, relation, old_name);

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
	FormerName *former = NEW(FormerName);

	former->source = relation;
	former->schema = is_moved ? InvalidOid : get_rel_namespace(relation);
	namestrcpy(&former->name, old_name);
	former_names = lappend(former_names, former);
	MemoryContextSwitchTo(caller);
}

bool
names_are_watched(void)
{
	return former_names != NIL;
}

void
notice_name_taken(Oid relation)
{
	const char *name = get_rel_name(relation);
	ListCell *cell;

	foreach (cell, name != NULL ? former_names : NIL)
	{
		FormerName *former = lfirst(cell);

		if (former->source == relation || strcmp(NameStr(former->name), name) != 0 ||
			(OidIsValid(former->schema) && former->schema != get_rel_namespace(relation)))
			continue;
		if (trackers_of_source(relation) == NIL)
			report_followers(WARNING, former->source, name);
	}
}

/*
 * Recognising a time column that holds the starts of local days, weeks or months. Cutting those
 * again in UTC would file some under the day before.
 */
#include "pg/track/tracker/source_view.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/scansup.h"
#include "rewrite/rewriteHandler.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

/* The call's arguments, or NIL unless it is one of that function. */
static List *
arguments_of(Node *node, Oid function)
{
	return node != NULL && IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == function
			   ? ((FuncExpr *) node)->args
			   : NIL;
}

/* NULL unless it is a constant. */
static char *
text_of(Node *node)
{
	const Const *constant = (const Const *) strip_implicit_coercions(node);

	return IsA(constant, Const) && !constant->constisnull && constant->constlen == -1
			   ? TextDatumGetCString(constant->constvalue)
			   : NULL;
}

static bool
truncates_to_days(List *arguments)
{
	const char *unit = arguments != NIL ? text_of(linitial(arguments)) : NULL;
	int field;

	return unit != NULL &&
		   DecodeUnits(0, downcase_truncate_identifier(unit, (int) strlen(unit), false), &field) ==
			   UNITS &&
		   field != DTK_HOUR && field != DTK_MINUTE && field != DTK_SECOND &&
		   field != DTK_MILLISEC && field != DTK_MICROSEC;
}

/* date_trunc('day', moment, zone), or a local midnight AT TIME ZONE zone. */
static char *
zone_of_expression(Node *time)
{
	List *truncation = arguments_of(time, F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT);
	List *conversion = arguments_of(time, F_TIMEZONE_TEXT_TIMESTAMP);

	if (truncates_to_days(truncation))
		return text_of(lthird(truncation));
	if (conversion != NIL &&
		(arguments_of(lsecond(conversion), F_TIMESTAMP_DATE) != NIL ||
		 truncates_to_days(arguments_of(lsecond(conversion), F_DATE_TRUNC_TEXT_TIMESTAMP))))
		return text_of(linitial(conversion));
	return NULL;
}

/* NULL unless it is a generated column. */
static Node *
expression_of_column(Oid table, AttrNumber number)
{
	if (number <= 0 || get_attgenerated(table, number) == '\0')
		return NULL;

	Relation opened = relation_open(table, AccessShareLock);
	Node *expression = build_column_default(opened, number);

	relation_close(opened, AccessShareLock);
	return expression;
}

static Node *
expression_of_time(const Tracker *tracker)
{
	int column = tracker->settings.time;

	if (!OidIsValid(tracker->source_view))
		return expression_of_column(tracker->table,
									get_attnum(tracker->table, list_nth(tracker->columns, column)));

	SourceView view = source_view_read(tracker->source_view);
	Node *time = source_view_column(&view, column);

	return IsA(time, Var) ? expression_of_column(tracker->table, ((Var *) time)->varattno) : time;
}

const char *
zone_of_local_days(const Tracker *tracker)
{
	if (tracker->settings.time == NO_COLUMN || tracker->settings.bucket.zone != NULL)
		return NULL;

	const char *name = zone_of_expression(expression_of_time(tracker));
	const pg_tz *zone = name != NULL ? pg_tzset(name) : NULL;
	long offset;

	return zone != NULL && pg_get_timezone_offset(zone, &offset) && offset == 0 ? NULL : name;
}

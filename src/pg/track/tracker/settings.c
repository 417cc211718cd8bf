#include "pg/track/tracker/settings.h"

#include "utils/builtins.h"

#include "pg/datum.h"
#include "pg/track/tracker/sql.h"

/*
 * The version is 1 plus these, so that an earlier release refuses what it would misread. A time
 * zone is the last argument, after the groups.
 */
#define VERSION_HAS_SOURCE_VIEW 1 /* since 1.1.0 */
#define VERSION_HAS_ZONE 2		  /* since 1.2.0 */

typedef enum Argument
{
	ARGUMENT_VERSION,
	ARGUMENT_TAG,
	ARGUMENT_TEMPLATE,
	ARGUMENT_MIRROR,
	ARGUMENT_MONTHS,
	ARGUMENT_MICROSECONDS,
	ARGUMENT_KEY,
	ARGUMENT_WEIGHT,
	ARGUMENT_TIME,
	ARGUMENT_FIRST_GROUP
} Argument;

static _Noreturn void
refuse_settings(const Trigger *trigger)
{
	fail(FAULT_INVALID_ARGUMENT,
		 format_text("trigger \"%s\" is not as sketch_track() made it", trigger->tgname),
		 "Its arguments were changed, or come from a later release.", NULL);
}

static int64_t
integer_argument(const Trigger *trigger, int number, int64_t least, int64_t most)
{
	int64_t value =
		DatumGetInt64(DirectFunctionCall1(int8in, CStringGetDatum(trigger->tgargs[number])));

	if (value < least || value > most)
		refuse_settings(trigger);
	return value;
}

TrackSettings
settings_of_trigger(const Trigger *trigger)
{
	if (trigger->tgnargs < ARGUMENT_FIRST_GROUP)
		refuse_settings(trigger);

	int64_t features = integer_argument(trigger, ARGUMENT_VERSION, 1,
										1 + VERSION_HAS_SOURCE_VIEW + VERSION_HAS_ZONE) -
					   1;
	bool has_source_view = features & VERSION_HAS_SOURCE_VIEW,
		 has_zone = features & VERSION_HAS_ZONE;
	int group_count = trigger->tgnargs - ARGUMENT_FIRST_GROUP - has_zone;

	if (group_count < 0 || group_count >= MAX_GROUP_COLUMNS)
		refuse_settings(trigger);

	int last = trigger->tgnattr > 0 && !has_source_view ? trigger->tgnattr - 1 : INT_MAX;
	TrackSettings settings = {
		.tag = pstrdup(trigger->tgargs[ARGUMENT_TAG]),
		.template = sketch_copied_from_datum(DirectFunctionCall1(
			byteain, CStringGetDatum(psprintf("\\x%s", trigger->tgargs[ARGUMENT_TEMPLATE])))),
		.mirror = integer_argument(trigger, ARGUMENT_MIRROR, 0, 1),
		.has_source_view = has_source_view,
		.bucket = {integer_argument(trigger, ARGUMENT_MONTHS, 0, INT64_MAX),
				   integer_argument(trigger, ARGUMENT_MICROSECONDS, 0, INT64_MAX),
				   has_zone ? bucket_zone_named(trigger->tgargs[trigger->tgnargs - 1]) : NULL},
		.key = (int) integer_argument(trigger, ARGUMENT_KEY, 0, last),
		.weight = (int) integer_argument(trigger, ARGUMENT_WEIGHT, NO_COLUMN, last),
		.time = (int) integer_argument(trigger, ARGUMENT_TIME, NO_COLUMN, last),
		.group_count = group_count,
	};

	for (int i = 0; i < group_count; i++)
		settings.groups[i] = (int) integer_argument(trigger, ARGUMENT_FIRST_GROUP + i, 0, last);
	if (settings.template->total != 0 || *settings.template->key_type == '\0')
		refuse_settings(trigger);
	return settings;
}

char *
settings_to_arguments(const TrackSettings *settings)
{
	StringInfo text = makeStringInfo();
	pg_tz *zone = settings->bucket.zone;

	appendStringInfo(text, "%d, %s, '%s', %d, '%lld', '%lld', %d, '%d', '%d'",
					 1 + (settings->has_source_view ? VERSION_HAS_SOURCE_VIEW : 0) +
						 (zone != NULL ? VERSION_HAS_ZONE : 0),
					 quote_literal_cstr(settings->tag), track_sketch_hex(settings->template),
					 settings->mirror, (long long) settings->bucket.months,
					 (long long) settings->bucket.microseconds, settings->key, settings->weight,
					 settings->time);
	for (int i = 0; i < settings->group_count; i++)
		appendStringInfo(text, ", %d", settings->groups[i]);
	if (zone != NULL)
		appendStringInfo(text, ", %s", quote_literal_cstr(pg_get_timezone_name(zone)));
	return text->data;
}

List *
settings_columns(const TrackSettings *settings)
{
	List *columns = list_make1_int(settings->key);

	if (settings->weight != NO_COLUMN)
		columns = lappend_int(columns, settings->weight);
	for (int i = 0; i < settings->group_count; i++)
		columns = lappend_int(columns, settings->groups[i]);
	return settings->time != NO_COLUMN ? lappend_int(columns, settings->time) : columns;
}

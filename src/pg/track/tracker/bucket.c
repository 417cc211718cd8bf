#include "pg/track/tracker/bucket.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

/* Months count from January 2000, and all else from its first Monday, so that weeks are ISO's. */
#define ORIGIN_YEAR 2000
#define ORIGIN_DAY 2
#define FIRST_DAY (DATETIME_MIN_JULIAN - POSTGRES_EPOCH_JDATE)

#define MOST_YEARS INT64_C(1000)
#define MOST_MONTHS (MOST_YEARS * MONTHS_PER_YEAR)
#define MOST_MICROSECONDS (MOST_YEARS * 366 * USECS_PER_DAY)

BucketWidth
bucket_width_of(const Interval *interval)
{
	WideInt microseconds = (WideInt) interval->day * USECS_PER_DAY + interval->time;

	return (BucketWidth){interval->month, (int64_t) CLAMP(microseconds, -1, INT64_MAX), NULL};
}

pg_tz *
bucket_zone_named(const char *name)
{
	pg_tz *zone = *name != '\0' ? pg_tzset(name) : NULL;

	if (zone == NULL || !pg_tz_acceptable(zone))
		fail(FAULT_INVALID_ARGUMENT, format_text("time zone \"%s\" not recognized", name), NULL,
			 "Give a name from pg_timezone_names, such as 'Europe/London'.");
	return zone;
}

Interval *
bucket_interval(BucketWidth width)
{
	Interval *interval = NEW(Interval);

	interval->month = (int32) width.months;
	interval->day = (int32) (width.microseconds / USECS_PER_DAY);
	interval->time = width.microseconds % USECS_PER_DAY;
	return interval;
}

void
bucket_check(BucketWidth width, Oid type)
{
	if (type != DATEOID && type != TIMESTAMPOID && type != TIMESTAMPTZOID)
		fail(FAULT_KEY_TYPE, format_text("time column cannot be of type %s", format_type_be(type)),
			 "It must be a date, a timestamp or a timestamp with time zone.", NULL);
	if (width.months < 0 || width.months > MOST_MONTHS || width.microseconds < 0 ||
		width.microseconds > MOST_MICROSECONDS || (width.months == 0 && width.microseconds == 0))
		fail(FAULT_INVALID_ARGUMENT, "bucket is out of range",
			 format_text("It must be positive, and at most %d years.", (int) MOST_YEARS), NULL);
	if (width.months > 0 && width.microseconds > 0)
		fail(FAULT_INVALID_ARGUMENT, "bucket cannot mix months with days or hours",
			 "Months differ in length.", NULL);
	if (width.zone != NULL && type != TIMESTAMPTZOID)
		fail(FAULT_KEY_TYPE,
			 format_text("time_zone cannot be used with a time column of type %s",
						 format_type_be(type)),
			 "Its values are local times already.", "Leave time_zone out.");
	if (type == DATEOID && width.microseconds % USECS_PER_DAY != 0)
		fail(FAULT_INVALID_ARGUMENT, "bucket of a date column must be a whole number of days", NULL,
			 NULL);
}

static int64_t
excess_over_multiple(int64_t value, int64_t step)
{
	int64_t excess = value % step;

	return excess < 0 ? excess + step : excess;
}

static int64_t
first_day_of_months(int64_t day, int64_t months)
{
	int year, month, day_of_month;

	j2date((int) (day + POSTGRES_EPOCH_JDATE), &year, &month, &day_of_month);

	int64_t number = (int64_t) (year - ORIGIN_YEAR) * MONTHS_PER_YEAR + month - 1;

	number -= excess_over_multiple(number, months);
	month = (int) excess_over_multiple(number, MONTHS_PER_YEAR);
	year = (int) ((number - month) / MONTHS_PER_YEAR) + ORIGIN_YEAR;
	if (year <= JULIAN_MINYEAR)
		return FIRST_DAY;
	return date2j(year, month + 1, 1) - POSTGRES_EPOCH_JDATE;
}

static DateADT
start_of_date(BucketWidth width, DateADT day)
{
	if (DATE_NOT_FINITE(day))
		return day;
	if (width.months > 0)
		return (DateADT) first_day_of_months(day, width.months);

	int64_t start =
		day - excess_over_multiple(day - ORIGIN_DAY, width.microseconds / USECS_PER_DAY);

	return (DateADT) GREATER(start, FIRST_DAY);
}

static Timestamp
start_of_timestamp(BucketWidth width, Timestamp time)
{
	if (TIMESTAMP_NOT_FINITE(time))
		return time;
	if (width.months > 0)
	{
		int64_t day = (time - excess_over_multiple(time, USECS_PER_DAY)) / USECS_PER_DAY;

		return first_day_of_months(day, width.months) * USECS_PER_DAY;
	}

	Timestamp start =
		time - excess_over_multiple(time - ORIGIN_DAY * USECS_PER_DAY, width.microseconds);

	return GREATER(start, MIN_TIMESTAMP);
}

/* A zone's next change of clocks. The offsets are from UTC, and all three are in microseconds. */
typedef struct ClockChange
{
	TimestampTz at; /* infinite if there is none */
	int64_t offset_before, offset_after;
} ClockChange;

static ClockChange
next_clock_change(const pg_tz *zone, TimestampTz time)
{
	const int64_t epoch = (int64_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY;
	pg_time_t second = (time - excess_over_multiple(time, USECS_PER_SEC)) / USECS_PER_SEC + epoch;
	pg_time_t at = 0;
	long before = 0, after = 0;
	int is_summer;
	int found = pg_next_dst_boundary(&second, &before, &is_summer, &at, &after, &is_summer, zone);

	if (found < 0)
		fail(FAULT_OVERFLOW, "timestamp out of range", NULL, NULL);
	if (found == 0 || at - epoch >= END_TIMESTAMP / USECS_PER_SEC)
		return (ClockChange){DT_NOEND, before * USECS_PER_SEC, before * USECS_PER_SEC};
	return (ClockChange){(at - epoch) * USECS_PER_SEC, before * USECS_PER_SEC,
						 after * USECS_PER_SEC};
}

/*
 * Cuts the time as the zone's clocks show it, and finds the moment when they showed that start. If
 * they skipped it, or were set back into a span that had ended, the bucket starts with the change.
 * If they showed it twice, a day starts the first time, and a shorter bucket starts again the
 * second time.
 */
static TimestampTz
start_in_zone(BucketWidth width, TimestampTz time)
{
	if (TIMESTAMP_NOT_FINITE(time))
		return time;

	Timestamp local = time + next_clock_change(width.zone, time).offset_before;
	Timestamp start = start_of_timestamp(width, GREATER(local, MIN_TIMESTAMP));
	ClockChange change = next_clock_change(width.zone, start - USECS_PER_DAY);
	TimestampTz early = start - change.offset_before, late = start - change.offset_after;
	bool was_shown_before = early < change.at, was_shown_after = late >= change.at && late <= time;
	bool is_whole_days = width.microseconds % USECS_PER_DAY == 0;

	if (was_shown_after && !(was_shown_before && is_whole_days))
		return late;
	if (!is_whole_days && change.at <= time && early + width.microseconds < change.at)
		return change.at;
	return was_shown_before ? CLAMP(early, MIN_TIMESTAMP, time) : change.at;
}

Datum
bucket_start(BucketWidth width, Oid type, Datum time)
{
	if (width.zone != NULL)
		return TimestampTzGetDatum(start_in_zone(width, DatumGetTimestampTz(time)));
	return type == DATEOID ? DateADTGetDatum(start_of_date(width, DatumGetDateADT(time)))
						   : TimestampGetDatum(start_of_timestamp(width, DatumGetTimestamp(time)));
}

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

	return (BucketWidth){interval->month, (int64_t) CLAMP(microseconds, -1, INT64_MAX)};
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

Datum
bucket_start(BucketWidth width, Oid type, Datum time)
{
	return type == DATEOID ? DateADTGetDatum(start_of_date(width, DatumGetDateADT(time)))
						   : TimestampGetDatum(start_of_timestamp(width, DatumGetTimestamp(time)));
}

/* The counts of every named key in one sketch and in the periods before it. */
#ifndef SKETCHFREQ_FLORE_SERIES_H
#define SKETCHFREQ_FLORE_SERIES_H

#include "models/flore/common/history.h"
#include "models/flore/forecast/period.h"

/* The flow is tuned on this many periods, each of which needs a past of its own. */
#define TUNING_PERIODS 12
#define SERIES_PERIODS (1 + TUNING_PERIODS + PAST_PERIODS)

typedef struct SeriesKey
{
	int64_t frequency; /* at age 0 */
	Bounds bounds;	   /* on that */

	/* How far its true share of the past may lie above and below what counters gave. */
	float margin_above;
	float margin_below;
	uint8_t codes[SERIES_PERIODS * COUNT_CODE_BYTES]; /* by age */
} SeriesKey;

/* Age 0 is the period that is judged, and age 1 the one before it. */
typedef struct Series
{
	int period_count;
	double totals[SERIES_PERIODS];
	bool is_exact[SERIES_PERIODS]; /* it has the true count of every key that occurred */
	KeyTable table;				   /* entry i + 1 has the bytes of key i */
	SeriesKey *keys;
	uint32_t key_count;
} Series;

/* The history's last sketch has age 0. It has at most SERIES_PERIODS. */
Series series_of(const History *history);
/* Of the period of that age. A key's position in it is its number. */
Past series_past(const Series *series, int age);
/* How many periods from age 1 on are exact, and have an exact one before them. */
int series_tuning_periods(const Series *series);
/* To within 0.05%. */
float series_count(const Series *series, uint32_t key, int age);
/* Whether the key has no count in the past of that age. */
bool series_is_new(const Series *series, uint32_t key, int age);

#endif

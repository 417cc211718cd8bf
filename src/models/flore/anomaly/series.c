#include "models/flore/anomaly/series.h"

#include "answer/bounds.h"
#include "answer/recover.h"

typedef struct Gathering
{
	Series *series;
	Writer keys;
	int age; /* of the sketch at hand */
} Gathering;

static uint8_t *
code_at(SeriesKey *key, int age)
{
	return key->codes + (size_t) age * COUNT_CODE_BYTES;
}

static void
set_count(SeriesKey *key, int age, int64_t count, Bounds bounds)
{
	store_u16(code_at(key, age), encode_count((double) count));
	if (age == 0)
	{
		key->frequency = count;
		key->bounds = bounds;
	}
}

/* Keys are matched by their bytes, so the sketches need not share a seed. */
static SeriesKey *
find_or_add(Gathering *gathering, Bytes bytes)
{
	Series *series = gathering->series;
	Fingerprint fingerprint = fingerprint_key(bytes, 0);
	const KeyEntry *entry = key_table_find(&series->table, fingerprint);

	if (entry != NULL)
		return &series->keys[entry - series->table.entries - 1];
	if (series->key_count == FLORE_MAX_KEYS)
		fail(FAULT_LIMIT, "sketches have too many keys to look for anomalies",
			 format_text("Together they may have at most %d.", FLORE_MAX_KEYS),
			 "Give a shorter history, or split the keys among several sketches.");
	key_table_insert(&series->table, fingerprint, bytes);
	write_bytes(&gathering->keys, &(SeriesKey){.frequency = 0}, sizeof(SeriesKey));
	series->keys = (SeriesKey *) gathering->keys.data;
	return &series->keys[series->key_count++];
}

static void
add_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	Gathering *gathering = state;

	(void) fingerprint;
	set_count(find_or_add(gathering, key_bytes), gathering->age, count, (Bounds){count, count});
}

/* An exact sketch gives its counts too. */
static void
add_keys(const Sketch *sketch, void *state)
{
	Gathering *gathering = state;
	int age = --gathering->age;

	gathering->series->totals[age] = (double) sketch->total;
	gathering->series->is_exact[age] = sketch_is_exact(sketch);
	sketch_visit_named_keys(sketch, add_key, gathering);
}

static void
read_counters(const Sketch *sketch, void *state)
{
	Gathering *gathering = state;
	Series *series = gathering->series;
	int age = --gathering->age;

	if (sketch_is_exact(sketch))
		return;

	Fingerprint *keys = NEW_ARRAY(Fingerprint, series->key_count);

	for (uint32_t i = 0; i < series->key_count; i++)
		keys[i] = fingerprint_key(key_entry_bytes(&series->table, &series->table.entries[i + 1]),
								  sketch->shape.seed);

	Recovery recovery = recover(sketch->counters, keys, series->key_count, &auto_method, NULL);
	double weight = age > 0 && age <= PAST_PERIODS
						? 1 / (series->totals[age] * LESSER(series->period_count - 1, PAST_PERIODS))
						: 0;

	series->is_exact[age] = recovery.accounts_for_all;
	for (uint32_t i = 0; i < series->key_count; i++)
	{
		int64_t count = recovery.counts[i];
		Bounds bounds = {count, count};

		check_interrupts_at(i);
		if (!recovery.exact[i])
		{
			int64_t most = counters_bound(sketch->counters, keys[i].hash);

			proved_bounds(sketch->counters, keys[i], &bounds.low, &bounds.high);
			bounds.high = CLAMP(most, bounds.low, bounds.high);
			count = CLAMP(count, bounds.low, bounds.high);
		}
		set_count(&series->keys[i], age, count, bounds);
		series->keys[i].margin_above += (float) (weight * (double) (bounds.high - count));
		series->keys[i].margin_below += (float) (weight * (double) (count - bounds.low));
	}
}

Series
series_of(const History *history)
{
	Series series = {.period_count = (int) history->count};
	Gathering gathering = {
		.series = &series, .keys = writer_in(pool_current()), .age = series.period_count};
	bool is_exact = true;

	INVARIANT(history->count <= SERIES_PERIODS);
	key_table_init(&series.table, pool_current());
	history->visit_all(history, add_keys, &gathering);
	for (int age = 0; age < series.period_count; age++)
		is_exact &= series.is_exact[age];
	gathering.age = series.period_count;
	if (!is_exact)
		history->visit_all(history, read_counters, &gathering);
	return series;
}

Past
series_past(const Series *series, int age)
{
	Past past = {.period_count = LESSER(series->period_count - 1 - age, PAST_PERIODS),
				 .row_count = series->key_count,
				 .rows = code_at(series->keys, age + 1),
				 .row_bytes = sizeof(SeriesKey)};

	INVARIANT(age <= TUNING_PERIODS);
	memcpy(past.totals, series->totals + age + 1, sizeof(past.totals));
	return past;
}

int
series_tuning_periods(const Series *series)
{
	int periods = 0;

	while (periods < TUNING_PERIODS && series->is_exact[periods + 1] &&
		   series->is_exact[periods + 2])
		periods++;
	return periods;
}

float
series_count(const Series *series, uint32_t key, int age)
{
	return age == 0 ? (float) series->keys[key].frequency
					: decode_count(load_u16(code_at(&series->keys[key], age)));
}

bool
series_is_new(const Series *series, uint32_t key, int age)
{
	static const uint8_t zeros[PAST_PERIODS * COUNT_CODE_BYTES];

	return memcmp(code_at(&series->keys[key], age + 1), zeros, sizeof(zeros)) == 0;
}

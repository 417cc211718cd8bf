#include "models/flore/learn/count_log.h"

#define ROW_BYTES ((size_t) COUNT_LOG_PERIODS * COUNT_CODE_BYTES)

/* How fast a key's uncertainty follows that of its latest count. */
#define UNCERTAINTY_RATE 0.4F

void
count_log_init(CountLog *count_log)
{
	*count_log = (CountLog){.period_count = 0};
	key_table_init(&count_log->keys, pool_current());
}

void
count_log_add_key(CountLog *count_log, Fingerprint key)
{
	if (key_table_find(&count_log->keys, key) != NULL)
		return;
	flore_check_key_count((size_t) count_log->keys.count + 1);
	check_interrupts_at(count_log->keys.count);
	key_table_insert(&count_log->keys, key, (Bytes){0});
}

/* A stored model does not say when its keys came, so they all count as there from the start. */
void
count_log_open(CountLog *count_log, const Memory *memory)
{
	size_t count = count_log->keys.count;

	count_log->rows = NEW_ARRAY(uint8_t, (count + 1) * ROW_BYTES);
	count_log->uncertainties = NEW_ARRAY(uint8_t, count);
	count_log->first_seen = NEW_ARRAY(int32_t, count);
	count_log->last_seen = NEW_ARRAY(int32_t, count);
	if (memory == NULL)
		return;

	const Past *past = &memory->past;

	count_log->period_count = past->period_count;
	memcpy(count_log->totals, past->totals, sizeof(past->totals));
	for (uint32_t position = 0; position < memory->keys.count; position++)
	{
		uint32_t key = count_log_find(count_log, flore_key(&memory->keys, position));

		check_interrupts_at(position);
		count_log->first_seen[key] = 1;
		count_log->last_seen[key] =
			position < past->row_count ? past->period_count : -COUNT_LOG_PERIODS;
		if (position >= past->row_count)
			continue;
		memcpy(count_log->rows + key * ROW_BYTES, past->rows + position * past->row_bytes,
			   STORED_ROW_BYTES);
		count_log->uncertainties[key] = past->uncertainties[position];
	}
}

void
count_log_free(CountLog *count_log)
{
	key_table_free(&count_log->keys);
	pool_free(count_log->rows);
	pool_free(count_log->uncertainties);
	pool_free(count_log->first_seen);
	pool_free(count_log->last_seen);
}

static bool
was_seen_within(const CountLog *count_log, uint32_t key, int periods)
{
	return count_log->first_seen[key] > 0 &&
		   count_log->last_seen[key] > count_log->period_count - periods;
}

void
count_log_enter(CountLog *count_log, const double *counts, const float *uncertainties, double total)
{
	for (uint32_t key = 0; key < count_log->keys.count; key++)
	{
		uint16_t code = encode_count(counts[key]);
		uint8_t *row = count_log->rows + key * ROW_BYTES;

		check_interrupts_at(key);
		if (code == 0 && !was_seen_within(count_log, key, COUNT_LOG_PERIODS))
			continue;

		float uncertainty =
			uncertainties != NULL ? LESSER(uncertainties[key] / UNCERTAINTY_STEP, UINT8_MAX) : 0;
		float rate = count_log->first_seen[key] > 0 ? UNCERTAINTY_RATE : 1;

		memmove(row + COUNT_CODE_BYTES, row, ROW_BYTES - COUNT_CODE_BYTES);
		store_u16(row, code);
		count_log->uncertainties[key] =
			(uint8_t) (rate * uncertainty + (1 - rate) * (float) count_log->uncertainties[key]);
		if (code > 0)
			count_log->last_seen[key] = count_log->period_count + 1;
		if (count_log->first_seen[key] == 0)
			count_log->first_seen[key] = count_log->period_count + 1;
	}
	memmove(count_log->totals + 1, count_log->totals, (COUNT_LOG_PERIODS - 1) * sizeof(double));
	count_log->totals[0] = total;
	count_log->period_count++;
}

Past
count_log_past(const CountLog *count_log, int skipped)
{
	Past past = {.period_count = LESSER(count_log->period_count - skipped, PAST_PERIODS),
				 .row_count = count_log->keys.count,
				 .rows = count_log->rows + (size_t) skipped * COUNT_CODE_BYTES,
				 .row_bytes = ROW_BYTES,
				 .uncertainties = count_log->uncertainties};

	INVARIANT(skipped >= 0 && skipped <= LESSER(MAX_SKIPPED_PERIODS, count_log->period_count));

	/* Periods from before a base model's window are gone. */
	while (past.period_count > 0 && count_log->totals[skipped + past.period_count - 1] == 0)
		past.period_count--;
	memcpy(past.totals, count_log->totals + skipped, sizeof(past.totals));
	return past;
}

uint32_t
count_log_position(const CountLog *count_log, uint32_t key, int skipped)
{
	int32_t first_seen = count_log->first_seen[key];

	return first_seen > 0 && first_seen <= count_log->period_count - skipped ? key : FLORE_UNSEEN;
}

uint32_t
count_log_store(const CountLog *count_log, Model *model, uint64_t seed, const char *key_type)
{
	Fingerprint *keys = NEW_ARRAY(Fingerprint, count_log->keys.count);
	Writer rows = {0}, uncertainties = {0};
	Past past = count_log_past(count_log, 0);
	uint32_t count = 0;

	write_space(&rows, 0);
	write_space(&uncertainties, 0);
	for (uint32_t key = 0; key < count_log->keys.count; key++)
	{
		check_interrupts_at(key);
		if (!was_seen_within(count_log, key, PAST_PERIODS))
			continue;
		keys[count++] = count_log_key(count_log, key);
		write_bytes(&rows, count_log->rows + key * ROW_BYTES, STORED_ROW_BYTES);
		write_u8(&uncertainties, count_log->uncertainties[key]);
	}
	past.row_count = count;
	past.rows = rows.data;
	past.row_bytes = STORED_ROW_BYTES;
	past.uncertainties = uncertainties.data;
	for (uint32_t key = 0; key < count_log->keys.count; key++)
		if (count_log->first_seen[key] > 0 && !was_seen_within(count_log, key, PAST_PERIODS))
			keys[count++] = count_log_key(count_log, key);
	memory_store(model, keys, count, &past, seed, key_type);
	pool_free(keys);
	pool_free(rows.data);
	pool_free(uncertainties.data);
	return count;
}

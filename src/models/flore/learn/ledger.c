#include "models/flore/learn/ledger.h"

#define ROW_BYTES ((size_t) LEDGER_PERIODS * COUNT_CODE_BYTES)

/* How fast a key's doubt follows that of its latest count. */
#define DOUBT_RATE 0.4F

void
ledger_init(Ledger *ledger)
{
	*ledger = (Ledger){.period_count = 0};
	key_table_init(&ledger->keys, pool_current());
}

void
ledger_add_key(Ledger *ledger, Fingerprint key)
{
	if (key_table_find(&ledger->keys, key) != NULL)
		return;
	flore_check_key_count((size_t) ledger->keys.count + 1);
	check_interrupts_at(ledger->keys.count);
	key_table_insert(&ledger->keys, key, (Bytes){0});
}

/* A stored model does not say when its keys came, so they all count as there from the start. */
void
ledger_open(Ledger *ledger, const Memory *memory)
{
	size_t count = ledger->keys.count;

	ledger->rows = NEW_ARRAY(uint8_t, (count + 1) * ROW_BYTES);
	ledger->doubts = NEW_ARRAY(uint8_t, count);
	ledger->first_seen = NEW_ARRAY(int32_t, count);
	ledger->last_seen = NEW_ARRAY(int32_t, count);
	if (memory == NULL)
		return;

	const Past *past = &memory->past;

	ledger->period_count = past->period_count;
	memcpy(ledger->totals, past->totals, sizeof(past->totals));
	for (uint32_t position = 0; position < memory->keys.count; position++)
	{
		uint32_t key = ledger_find(ledger, flore_key(&memory->keys, position));

		check_interrupts_at(position);
		ledger->first_seen[key] = 1;
		ledger->last_seen[key] = position < past->row_count ? past->period_count : -LEDGER_PERIODS;
		if (position >= past->row_count)
			continue;
		memcpy(ledger->rows + key * ROW_BYTES, past->rows + position * past->row_bytes,
			   STORED_ROW_BYTES);
		ledger->doubts[key] = past->doubts[position];
	}
}

void
ledger_free(Ledger *ledger)
{
	key_table_free(&ledger->keys);
	pool_free(ledger->rows);
	pool_free(ledger->doubts);
	pool_free(ledger->first_seen);
	pool_free(ledger->last_seen);
}

static bool
was_seen_within(const Ledger *ledger, uint32_t key, int periods)
{
	return ledger->first_seen[key] > 0 && ledger->last_seen[key] > ledger->period_count - periods;
}

void
ledger_enter(Ledger *ledger, const double *counts, const float *doubts, double total)
{
	for (uint32_t key = 0; key < ledger->keys.count; key++)
	{
		uint16_t code = encode_count(counts[key]);
		uint8_t *row = ledger->rows + key * ROW_BYTES;

		check_interrupts_at(key);
		if (code == 0 && !was_seen_within(ledger, key, LEDGER_PERIODS))
			continue;

		float doubt = doubts != NULL ? LESSER(doubts[key] / DOUBT_STEP, UINT8_MAX) : 0;
		float rate = ledger->first_seen[key] > 0 ? DOUBT_RATE : 1;

		memmove(row + COUNT_CODE_BYTES, row, ROW_BYTES - COUNT_CODE_BYTES);
		store_u16(row, code);
		ledger->doubts[key] = (uint8_t) (rate * doubt + (1 - rate) * (float) ledger->doubts[key]);
		if (code > 0)
			ledger->last_seen[key] = ledger->period_count + 1;
		if (ledger->first_seen[key] == 0)
			ledger->first_seen[key] = ledger->period_count + 1;
	}
	memmove(ledger->totals + 1, ledger->totals, (LEDGER_PERIODS - 1) * sizeof(double));
	ledger->totals[0] = total;
	ledger->period_count++;
}

Past
ledger_past(const Ledger *ledger, int skipped)
{
	Past past = {.period_count = LESSER(ledger->period_count - skipped, PAST_PERIODS),
				 .row_count = ledger->keys.count,
				 .rows = ledger->rows + (size_t) skipped * COUNT_CODE_BYTES,
				 .row_bytes = ROW_BYTES,
				 .doubts = ledger->doubts};

	INVARIANT(skipped >= 0 && skipped <= LESSER(MAX_SKIPPED_PERIODS, ledger->period_count));

	/* Periods from before a base model's window are gone. */
	while (past.period_count > 0 && ledger->totals[skipped + past.period_count - 1] == 0)
		past.period_count--;
	memcpy(past.totals, ledger->totals + skipped, sizeof(past.totals));
	return past;
}

uint32_t
ledger_position(const Ledger *ledger, uint32_t key, int skipped)
{
	int32_t first_seen = ledger->first_seen[key];

	return first_seen > 0 && first_seen <= ledger->period_count - skipped ? key : FLORE_UNSEEN;
}

uint32_t
ledger_store(const Ledger *ledger, Model *model, uint64_t seed, const char *key_type)
{
	Fingerprint *keys = NEW_ARRAY(Fingerprint, ledger->keys.count);
	Writer rows = {0}, doubts = {0};
	Past past = ledger_past(ledger, 0);
	uint32_t count = 0;

	write_space(&rows, 0);
	write_space(&doubts, 0);
	for (uint32_t key = 0; key < ledger->keys.count; key++)
	{
		check_interrupts_at(key);
		if (!was_seen_within(ledger, key, PAST_PERIODS))
			continue;
		keys[count++] = ledger_key(ledger, key);
		write_bytes(&rows, ledger->rows + key * ROW_BYTES, STORED_ROW_BYTES);
		write_u8(&doubts, ledger->doubts[key]);
	}
	past.row_count = count;
	past.rows = rows.data;
	past.row_bytes = STORED_ROW_BYTES;
	past.doubts = doubts.data;
	for (uint32_t key = 0; key < ledger->keys.count; key++)
		if (ledger->first_seen[key] > 0 && !was_seen_within(ledger, key, PAST_PERIODS))
			keys[count++] = ledger_key(ledger, key);
	memory_store(model, keys, count, &past, seed, key_type);
	pool_free(keys);
	pool_free(rows.data);
	pool_free(doubts.data);
	return count;
}

/* The baselines that answer one key at a time, from that key's own counters. */
#include <math.h>
#include <stdlib.h>

#include "baselines.h"

#define AUGMENTED_SEATS 100
#define ORACLE_SHARE_OF_ROWS 0.2

/* A key of 4 bytes and its count are stored in 5. */
#define STORED_SHARE_OF_ENTRY (5.0 / (KEY_BYTES + COUNTER_BYTES))
#define COLD_HASHES 3
#define COLD_SMALL_SHARE 0.65
#define COLD_SMALL_CEILING 15

typedef struct Table
{
	const Stream *stream;
	int depth;
	uint32_t width;
	int64_t *counters;
} Table;

static Table
table_of(const Trial *trial, double bytes)
{
	uint32_t width = how_many_fit(bytes, COUNTER_BYTES * trial->depth);

	return (Table){trial->stream, trial->depth, width,
				   TRIAL_ARRAY(int64_t, (size_t) trial->depth * width)};
}

static void
charge_table(Trial *trial, const Table *table)
{
	charge_counters(trial, table->counters, (size_t) table->depth * table->width);
}

static int64_t *
counter_of(const Table *table, uint32_t key, int row)
{
	return table->counters + (size_t) row * table->width +
		   pick(table->stream, key, FOR_COLUMN, row, table->width);
}

static int64_t
least_counter(const Table *table, uint32_t key)
{
	int64_t least = INT64_MAX;

	for (int row = 0; row < table->depth; row++)
		least = LESSER(least, *counter_of(table, key, row));
	return least;
}

static void
add_plainly(Table *table, uint32_t key, int64_t weight)
{
	for (int row = 0; row < table->depth; row++)
		*counter_of(table, key, row) += weight;
}

/* Count-Min (Cormode and Muthukrishnan, 2005). */
void
run_count_min(Trial *trial)
{
	Table table = table_of(trial, trial->bytes);

	for (size_t i = 0; i < trial->stream->row_count; i++)
		add_plainly(&table, trial->stream->rows[i], 1);
	for (uint32_t key = 0; key < trial->stream->key_count; key++)
		trial->answers[key] = (double) least_counter(&table, key);
	charge_table(trial, &table);
}

static void
add_conservatively(Table *table, uint32_t key)
{
	int64_t least = least_counter(table, key);

	for (int row = 0; row < table->depth; row++)
		*counter_of(table, key, row) += *counter_of(table, key, row) == least;
}

/* Conservative update (Estan and Varghese, 2003) raises only the least of a key's counters. */
void
run_conservative_update(Trial *trial)
{
	Table table = table_of(trial, trial->bytes);

	for (size_t i = 0; i < trial->stream->row_count; i++)
		add_conservatively(&table, trial->stream->rows[i]);
	for (uint32_t key = 0; key < trial->stream->key_count; key++)
		trial->answers[key] = (double) least_counter(&table, key);
	charge_table(trial, &table);
}

static int64_t
sign_of(const Table *table, uint32_t key, int row)
{
	return pick(table->stream, key, FOR_SIGN, row, 2) ? 1 : -1;
}

static void
add_signed(Table *table, uint32_t key, int64_t weight)
{
	for (int row = 0; row < table->depth; row++)
		*counter_of(table, key, row) += sign_of(table, key, row) * weight;
}

static double
median_counter(const Table *table, uint32_t key)
{
	int64_t sorted[MAX_DEPTH] = {0};
	int lower = (table->depth - 1) / 2, upper = table->depth / 2;

	for (int row = 0; row < table->depth; row++)
	{
		int64_t reading = sign_of(table, key, row) * *counter_of(table, key, row);
		int place = row;

		for (; place > 0 && sorted[place - 1] > reading; place--)
			sorted[place] = sorted[place - 1];
		sorted[place] = reading;
	}
	return (double) (sorted[lower] + sorted[upper]) / 2;
}

/* Count Sketch (Charikar, Chen and Farach-Colton, 2002): random signs cancel the other keys. */
void
run_count_sketch(Trial *trial)
{
	Table table = table_of(trial, trial->bytes);

	for (size_t i = 0; i < trial->stream->row_count; i++)
		add_signed(&table, trial->stream->rows[i], 1);
	for (uint32_t key = 0; key < trial->stream->key_count; key++)
		trial->answers[key] = median_counter(&table, key);
	charge_table(trial, &table);
}

typedef struct Seat
{
	uint32_t key;
	int64_t count;
	int64_t count_behind; /* the part of it that the Count-Min holds */
} Seat;

/*
 * Augmented Sketch (Roy, Khan and Alonso, 2016): a few seats in front of a Count-Min. A key whose
 * estimate passes the lightest seated count takes that seat.
 */
void
run_augmented_sketch(Trial *trial)
{
	const Stream *stream = trial->stream;
	Table table = table_of(trial, trial->bytes - AUGMENTED_SEATS * (KEY_BYTES + 2 * COUNTER_BYTES));
	Seat seats[AUGMENTED_SEATS] = {0}, *lightest = seats;
	Seat **seat_of = TRIAL_ARRAY(Seat *, stream->key_count); /* in place of a search of the seats */

	for (size_t i = 0; i < stream->row_count; i++)
	{
		uint32_t key = stream->rows[i];

		if (seat_of[key] != NULL)
			seat_of[key]->count++;
		else if (lightest->count == 0)
			*(seat_of[key] = lightest) = (Seat){key, 1, 0};
		else
		{
			add_plainly(&table, key, 1);

			int64_t estimate = least_counter(&table, key);

			if (estimate <= lightest->count)
				continue;
			add_plainly(&table, lightest->key, lightest->count - lightest->count_behind);
			seat_of[lightest->key] = NULL;
			*(seat_of[key] = lightest) = (Seat){key, estimate, estimate};
		}
		if (seat_of[key] == lightest)
			for (Seat *seat = seats; seat < seats + AUGMENTED_SEATS; seat++)
				lightest = seat->count < lightest->count ? seat : lightest;
	}
	for (uint32_t key = 0; key < stream->key_count; key++)
		trial->answers[key] =
			(double) (seat_of[key] != NULL ? seat_of[key]->count : least_counter(&table, key));
	charge_table(trial, &table);
	trial->stored_bytes += AUGMENTED_SEATS * (KEY_BYTES + COUNTER_BYTES);
}

/* One array of narrow counters, under conservative update. */
typedef struct Layer
{
	Purpose purpose;
	uint16_t ceiling;
	uint32_t width;
	int64_t *counters;
} Layer;

static Layer
layer_of(Purpose purpose, uint16_t ceiling, double bytes, double bytes_each)
{
	uint32_t width = how_many_fit(bytes, bytes_each);

	return (Layer){purpose, ceiling, width, TRIAL_ARRAY(int64_t, width)};
}

/* Returns the least of the key's counters, as it was before any row was added. */
static int64_t
visit_layer(const Stream *stream, Layer *layer, uint32_t key, bool adds_row)
{
	int64_t *counters[COLD_HASHES], least = layer->ceiling;

	for (int draw = 0; draw < COLD_HASHES; draw++)
	{
		counters[draw] = layer->counters + pick(stream, key, layer->purpose, draw, layer->width);
		least = LESSER(least, *counters[draw]);
	}
	for (int draw = 0; draw < COLD_HASHES && adds_row && least < layer->ceiling; draw++)
		*counters[draw] += *counters[draw] == least;
	return least;
}

/*
 * Cold Filter (Zhou and others, 2018): a key fills 4-bit counters, then 16-bit ones, and only then
 * reaches a sketch with conservative update. The second layer's threshold is the most it can hold.
 */
void
run_cold_filter(Trial *trial)
{
	const Stream *stream = trial->stream;
	double bytes = trial->share * trial->bytes;
	Layer small = layer_of(FOR_SMALL_LAYER, COLD_SMALL_CEILING, COLD_SMALL_SHARE * bytes, 0.5);
	Layer large = layer_of(FOR_LARGE_LAYER, UINT16_MAX, (1 - COLD_SMALL_SHARE) * bytes, 2);
	Table table = table_of(trial, trial->bytes - bytes);

	for (size_t i = 0; i < stream->row_count; i++)
		if (visit_layer(stream, &small, stream->rows[i], true) == small.ceiling &&
			visit_layer(stream, &large, stream->rows[i], true) == large.ceiling)
			add_conservatively(&table, stream->rows[i]);
	for (uint32_t key = 0; key < stream->key_count; key++)
	{
		int64_t count = visit_layer(stream, &small, key, false);

		if (count == small.ceiling)
			count += visit_layer(stream, &large, key, false);
		if (count == small.ceiling + large.ceiling)
			count += least_counter(&table, key);
		trial->answers[key] = (double) count;
	}
	charge_table(trial, &table);
	charge_counters(trial, small.counters, small.width);
	charge_counters(trial, large.counters, large.width);
}

typedef struct Prediction
{
	uint32_t key;
	double count;
} Prediction;

static int
heaviest_first(const void *a, const void *b)
{
	const Prediction *left = a, *right = b;

	return left->count != right->count ? THREE_WAY(right->count, left->count)
									   : THREE_WAY(left->key, right->key);
}

/*
 * Marks the keys that get a counter of their own, and returns the bytes that are left. The oracle
 * either knows the true counts, or has seen the start of the stream. It costs only the keys' bytes.
 */
static double
consult_oracle(const Trial *trial, bool *is_heavy)
{
	const Stream *stream = trial->stream;
	Prediction *predictions = TRIAL_ARRAY(Prediction, stream->key_count);
	uint32_t room = how_many_fit(trial->share * trial->bytes, KEY_BYTES + COUNTER_BYTES), taken = 0;

	for (uint32_t key = 0; key < stream->key_count; key++)
		predictions[key] = (Prediction){key, trial->is_informed ? stream->counts[key] : 0};
	if (!trial->is_informed)
		for (size_t i = 0; (double) i < ORACLE_SHARE_OF_ROWS * (double) stream->row_count; i++)
			predictions[stream->rows[i]].count++;
	qsort(predictions, stream->key_count, sizeof(Prediction), heaviest_first);
	for (; taken < LESSER(room, stream->key_count) && predictions[taken].count > 0; taken++)
		is_heavy[predictions[taken].key] = true;
	return trial->bytes - (double) taken * (KEY_BYTES + COUNTER_BYTES);
}

static Table
count_with_oracle(Trial *trial, void (*add)(Table *table, uint32_t key, int64_t weight))
{
	const Stream *stream = trial->stream;
	bool *is_heavy = TRIAL_ARRAY(bool, stream->key_count);
	double left = consult_oracle(trial, is_heavy);
	Table table = table_of(trial, left);

	for (size_t i = 0; i < stream->row_count; i++)
		if (is_heavy[stream->rows[i]])
			trial->answers[stream->rows[i]]++;
		else
			add(&table, stream->rows[i], 1);
	trial->stored_bytes += (trial->bytes - left) * STORED_SHARE_OF_ENTRY;
	charge_table(trial, &table);
	return table;
}

/* LCM (Hsu, Indyk, Katabi and Vakilian, 2019): keys that are predicted to be heavy count apart. */
void
run_learned_count_min(Trial *trial)
{
	Table table = count_with_oracle(trial, add_plainly);

	for (uint32_t key = 0; key < trial->stream->key_count; key++)
		if (trial->answers[key] == 0)
			trial->answers[key] = (double) least_counter(&table, key);
}

/*
 * LCS is the same over a Count Sketch. With a truncation it is LS (Aamand, Chen, Nguyen, Silwal and
 * Vakilian, 2023), which takes an estimate near the level of the noise for nothing.
 */
void
run_learned_count_sketch(Trial *trial)
{
	Table table = count_with_oracle(trial, add_signed);
	double threshold = trial->truncation * trial->stream->key_count / table.width;

	for (uint32_t key = 0; key < trial->stream->key_count; key++)
		if (trial->answers[key] == 0 && median_counter(&table, key) >= threshold)
			trial->answers[key] = median_counter(&table, key);
}

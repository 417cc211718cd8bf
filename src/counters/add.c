/*
 * Adding rows to counters. One at a time, the processor waits out each cache miss, and a model runs
 * for each; so rows come in batches where they can, and those for a model wait in a table.
 */
#include "counters/heavy.h"

#define MAX_PENDING_KEYS 20000 /* few enough for the table to stay in the processor's cache */
#define MAX_PENDING_BYTES ((size_t) 4 << 20)

void
counters_flush_pending(Counters *counters)
{
	KeyTable *pending = counters->pending;

	if (pending == NULL || pending->count == 0)
		return;

	uint64_t *hashes = NEW_ARRAY(uint64_t, pending->count);
	int64_t *weights = NEW_ARRAY(int64_t, 2 * (size_t) pending->count);
	int64_t *bounds = weights + pending->count;

	for (uint32_t i = 0; i < pending->count; i++)
	{
		hashes[i] = pending->entries[i + 1].fingerprint.hash;
		weights[i] = pending->entries[i + 1].count;
		update_checksum_and_sample(counters, pending->entries[i + 1].fingerprint, weights[i]);
	}
	counters->shape.kind->add_many(counters, hashes, weights, pending->count, bounds);
	FOR_EACH_ENTRY (entry, pending)
		heavy_add(counters, entry->fingerprint, key_entry_bytes(pending, entry), entry->count,
				  bounds[entry - pending->entries - 1]);
	heavy_prune_if_full(counters);
	key_table_clear(pending);
	pool_free(hashes);
	pool_free(weights);
}

void
counters_add(Counters *counters, Fingerprint fingerprint, Bytes key_bytes, int64_t weight)
{
	KeyTable *pending = counters->pending;

	INVARIANT(weight > 0 && weight <= shape_largest_total(&counters->shape) - counters->total);
	counters->total += weight;
	if (pending != NULL)
	{
		key_table_ensure(pending, fingerprint, key_bytes)->count += weight;
		if (pending->count >= MAX_PENDING_KEYS || pending->strings.length >= MAX_PENDING_BYTES)
			counters_flush_pending(counters);
		return;
	}
	update_checksum_and_sample(counters, fingerprint, weight);
	heavy_add(counters, fingerprint, key_bytes, weight,
			  add_through_filter(counters, fingerprint, key_bytes, weight));
	heavy_prune_if_full(counters);
}

static ALWAYS_INLINE Bytes
key_of_row(const HashedRows *rows, size_t row)
{
	size_t start = rows->key_starts[row];

	return (Bytes){rows->key_bytes + start, rows->key_starts[row + 1] - start};
}

static ALWAYS_INLINE Fingerprint
fingerprint_of_row(const HashedRows *rows, size_t row)
{
	return (Fingerprint){rows->hashes[row], rows->checks[row]};
}

static void
update_total_checksum_and_sample(Counters *counters, HashedRows rows)
{
	uint64_t limit = counters->sample.limit;
	Checksum checksum = 0;
	int64_t total = 0;
	uint8_t sampled[MOST_ROWS_AT_ONCE];
	size_t sampled_count = 0;

	for (size_t row = 0; row < rows.count; row++)
	{
		total += rows.weights[row];
		checksum += checksum_term(rows.checks[row], rows.weights[row]);
		sampled[sampled_count] = (uint8_t) row;
		sampled_count += rows.hashes[row] <= limit;
	}
	counters->total += total;
	counters->checksum += checksum;
	for (size_t i = 0; i < sampled_count; i++)
		if (rows.hashes[sampled[i]] <= counters->sample.limit)
			sample_add(&counters->sample, rows.hashes[sampled[i]], rows.weights[sampled[i]]);
}

static void
count_rows(Counters *counters, HashedRows rows, int64_t *bounds)
{
	if (!counters_are_filtered(counters))
	{
		cells_add_many(counters, rows.hashes, rows.weights, rows.count, bounds);
		return;
	}
	if (counters->filter != NULL)
		filter_prefetch(counters->filter, rows.hashes, rows.count);
	for (size_t row = 0; row < rows.count; row++)
		bounds[row] = add_through_filter(counters, fingerprint_of_row(&rows, row),
										 key_of_row(&rows, row), rows.weights[row]);
}

/* Of this row's key, in later rows whose bounds are too low to be admitted. */
static int64_t
weight_passed_over(const HashedRows *rows, const int64_t *bounds, int64_t admission, size_t row)
{
	int64_t weight = 0;

	for (size_t later = row + 1; later < rows->count; later++)
		if (rows->hashes[later] == rows->hashes[row] && bounds[later] <= admission)
			weight += rows->weights[later];
	return weight;
}

/*
 * A row with a low bound cannot be listed. Whether another is, is close to a coin toss, so that is
 * decided by arithmetic. The few rows that need more are put off, which leaves the loops without a
 * branch.
 */
static void
list_rows(Counters *counters, HashedRows rows, const int64_t *bounds)
{
	const KeyTable listed = counters->listed;
	int64_t admission = counters->admission, least_listed = counters->least_listed;
	uint8_t heavy[MOST_ROWS_AT_ONCE], put_off[MOST_ROWS_AT_ONCE];
	size_t heavy_count = 0, put_off_count = 0;

	heavy_expect_rows(counters);
	for (size_t row = 0; row < rows.count; row++)
	{
		heavy[heavy_count] = (uint8_t) row;
		heavy_count += bounds[row] > least_listed;
	}
	for (size_t i = 0; i < heavy_count; i++)
	{
		size_t row = heavy[i];
		KeyEntry *first = key_table_first(&listed, rows.hashes[row]);
		int64_t is_first = key_entry_matches(first, fingerprint_of_row(&rows, row));

		first->count += rows.weights[row] & -is_first;
		put_off[put_off_count] = (uint8_t) row;
		put_off_count += ((first->next != 0) | (bounds[row] > admission)) > is_first;
	}

	/*
	 * Once a key is admitted its later rows must count too. They are among these, since its bound
	 * only grows, but for a filter's, which can shrink as the key gains a seat.
	 */
	for (size_t i = 0; i < put_off_count; i++)
	{
		size_t row = put_off[i];
		uint32_t before = counters->listed.count;

		heavy_add(counters, fingerprint_of_row(&rows, row), key_of_row(&rows, row),
				  rows.weights[row], bounds[row]);
		if (counters_are_filtered(counters) && counters->listed.count > before)
			counters->listed.entries[before + 1].slack +=
				weight_passed_over(&rows, bounds, admission, row);
	}
	heavy_prune_if_full(counters);
}

void
counters_add_rows(Counters *counters, const HashedRows *rows)
{
	int64_t bounds[MOST_ROWS_AT_ONCE] = {0};

	if (counters->pending != NULL)
	{
		key_table_prefetch(counters->pending, rows->hashes, rows->count);
		for (size_t row = 0; row < rows->count; row++)
			counters_add(counters, fingerprint_of_row(rows, row), key_of_row(rows, row),
						 rows->weights[row]);
		return;
	}

	HashedRows copy = *rows; /* which the compiler knows that no counter overlaps */

	update_total_checksum_and_sample(counters, copy);
	count_rows(counters, copy, bounds);
	if (counters->shape.topk > 0)
		list_rows(counters, copy, bounds);
}

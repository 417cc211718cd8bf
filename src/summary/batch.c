#include "summary/batch.h"

#include "summary/heavy.h"

/* Past this much memory, the batch's overlapping cache misses are the quicker way. */
#define MOST_SHORTCUT_BYTES ((size_t) 2 << 20)

static ALWAYS_INLINE Bytes
name_of_row(const RowBatch *batch, size_t row)
{
	if (batch->holds_integers)
		return (Bytes){batch->names + 8 * row, 8};

	size_t start = batch->name_starts[row];

	return (Bytes){batch->names + start, batch->name_starts[row + 1] - start};
}

static ALWAYS_INLINE Fingerprint
fingerprint_of_row(const RowBatch *batch, size_t row)
{
	return (Fingerprint){batch->hashes[row], batch->checks[row]};
}

static __attribute__((flatten)) void
hash_integers(RowBatch *batch, size_t count, uint64_t seed)
{
	for (size_t row = 0; row < count; row++)
	{
		Fingerprint fingerprint = fingerprint_key((Bytes){batch->names + 8 * row, 8}, seed);

		batch->hashes[row] = fingerprint.hash;
		batch->checks[row] = fingerprint.check;
	}
}

static void
add_to_total(const RowBatch *batch, size_t count, Sketch *sketch)
{
	uint64_t sum = 0, bits = 0;

	for (size_t row = 0; row < count; row++)
	{
		sum += (uint64_t) batch->weights[row];
		bits |= (uint64_t) batch->weights[row];
	}
	if (LIKELY(bits <= INT64_MAX / BATCH_ROWS &&
			   (int64_t) sum <= sketch->largest_total - sketch->total))
	{
		sketch->total += (int64_t) sum;
		return;
	}
	for (size_t row = 0; row < count; row++)
	{
		if (batch->weights[row] > sketch->largest_total - sketch->total)
			sketch_refuse_weight(sketch, batch->weights[row]);
		sketch->total += batch->weights[row];
	}
}

static void
add_names(const RowBatch *batch, size_t count, Histogram *histogram)
{
	NameTag tags[BATCH_ROWS];

	for (size_t row = 0; row < count; row++)
	{
		tags[row] = tag_of_name(name_of_row(batch, row), fingerprint_of_row(batch, row));
		name_table_prefetch(&histogram->names, tags[row]);
	}
	for (size_t row = 0; row < count; row++)
		histogram_add_name(histogram, tags[row], name_of_row(batch, row), batch->weights[row]);
}

static void
add_exactly(RowBatch *batch, size_t count, Sketch *sketch)
{
	Histogram *histogram = exact_histogram(sketch);
	uint64_t *ordinals = batch->hashes;

	if (batch->holds_integers)
		for (size_t row = 0; row < count; row++)
			ordinals[row] = load_u64(batch->names + 8 * row) ^ SIGN_BIT;
	else if (histogram->of_integers)
		for (size_t row = 0; row < count; row++)
			ordinals[row] = ordinal_of_key(sketch->key_type, name_of_row(batch, row));
	if (histogram->of_integers)
		histogram_add_integers(histogram, ordinals, batch->weights, count);
	else
		add_names(batch, count, histogram);
	sketch_make_room(sketch);
}

/* The checksum and the sample. */
static void
witness_rows(const RowBatch *batch, size_t count, Sketch *sketch)
{
	uint64_t limit = sketch->sample.limit;
	Checksum checksum = 0;
	uint8_t sampled[BATCH_ROWS];
	size_t sampled_count = 0;

	for (size_t row = 0; row < count; row++)
	{
		checksum += checksum_term(batch->checks[row], batch->weights[row]);
		sampled[sampled_count] = (uint8_t) row;
		sampled_count += batch->hashes[row] <= limit;
	}
	sketch->checksum += checksum;
	for (size_t i = 0; i < sampled_count; i++)
		if (batch->hashes[sampled[i]] <= sketch->sample.limit)
			sample_add(&sketch->sample, batch->hashes[sampled[i]], batch->weights[sampled[i]]);
}

static void
count_rows(const RowBatch *batch, size_t count, Sketch *sketch, int64_t *bounds)
{
	if (!sketch_is_filtered(sketch))
	{
		cells_add_many(sketch, batch->hashes, batch->weights, count, bounds);
		return;
	}
	if (sketch->filter != NULL)
		filter_prefetch(sketch->filter, batch->hashes, count);
	for (size_t row = 0; row < count; row++)
		bounds[row] = sketch_add_to_counters(sketch, fingerprint_of_row(batch, row),
											 name_of_row(batch, row), batch->weights[row]);
}

/* Of this row's key, in later rows whose bounds are too low to be admitted. */
static int64_t
weight_passed_over(const RowBatch *batch, size_t count, const int64_t *bounds, int64_t admission,
				   size_t row)
{
	int64_t weight = 0;

	for (size_t later = row + 1; later < count; later++)
		if (batch->hashes[later] == batch->hashes[row] && bounds[later] <= admission)
			weight += batch->weights[later];
	return weight;
}

/*
 * A row with a low bound cannot be listed. Whether another is, is close to a coin toss, so that is
 * settled by arithmetic. The few rows that need more are put off, which leaves the loops without a
 * branch.
 */
static void
list_rows(const RowBatch *batch, size_t count, Sketch *sketch, const int64_t *bounds)
{
	const KeyTable listed = sketch->listed;
	int64_t admission = sketch->admission, least_listed = sketch->least_listed;
	uint8_t heavy[BATCH_ROWS], put_off[BATCH_ROWS];
	size_t heavy_count = 0, put_off_count = 0;

	heavy_expect_rows(sketch);
	for (size_t row = 0; row < count; row++)
	{
		heavy[heavy_count] = (uint8_t) row;
		heavy_count += bounds[row] > least_listed;
	}
	for (size_t i = 0; i < heavy_count; i++)
	{
		size_t row = heavy[i];
		KeyEntry *first = key_table_first(&listed, batch->hashes[row]);
		int64_t is_first = key_entry_matches(first, fingerprint_of_row(batch, row));

		first->count += batch->weights[row] & -is_first;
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
		Fingerprint fingerprint = fingerprint_of_row(batch, row);
		uint32_t before = sketch->listed.count;

		heavy_add(sketch, fingerprint, name_of_row(batch, row), batch->weights[row], bounds[row]);
		if (sketch_is_filtered(sketch) && sketch->listed.count > before)
			sketch->listed.entries[before + 1].slack +=
				weight_passed_over(batch, count, bounds, admission, row);
	}
	heavy_prune_if_full(sketch);
}

bool
shortcut_insert_late_name(Shortcut *shortcut)
{
	name_table_insert(shortcut->names, shortcut->late_tag, (Bytes){0}, shortcut->late_weight);

	/* A flush is also when the sketch's owner looks at its memory. */
	return ++shortcut->new_names >= BATCH_ROWS || name_table_is_full(shortcut->names);
}

static void
close_shortcut(Shortcut *shortcut, Sketch *sketch)
{
	bool has_added_names = shortcut->late_home != NULL;

	shortcut_count_late_name(shortcut);
	sketch->total += shortcut->first_room - shortcut->room;
	*shortcut = (Shortcut){0};
	if (has_added_names)
		sketch_make_room(sketch);
}

void
batch_flush(RowBatch *batch, Sketch *sketch)
{
	size_t count = batch->count;
	int64_t bounds[BATCH_ROWS];

	batch->count = 0;
	close_shortcut(&batch->shortcut, sketch);
	if (count == 0)
		return;
	if (sketch->pending == NULL)
		add_to_total(batch, count, sketch);
	if (sketch_is_exact(sketch))
	{
		add_exactly(batch, count, sketch);
		return;
	}
	if (batch->holds_integers)
		hash_integers(batch, count, sketch->shape.seed);
	if (sketch->pending != NULL)
	{
		key_table_prefetch(sketch->pending, batch->hashes, count);
		for (size_t row = 0; row < count; row++)
			sketch_add(sketch, fingerprint_of_row(batch, row), name_of_row(batch, row),
					   batch->weights[row]);
		return;
	}
	witness_rows(batch, count, sketch);
	count_rows(batch, count, sketch, bounds);
	if (sketch->shape.topk > 0)
		list_rows(batch, count, sketch, bounds);
}

void
batch_open_shortcut(RowBatch *batch, Sketch *sketch)
{
	Histogram *histogram = sketch->histogram;
	Shortcut *shortcut = &batch->shortcut;

	INVARIANT(batch->count == 0 && shortcut->first_room == 0);
	if (histogram == NULL || !histogram->has_rows || histogram->has_removals ||
		histogram_table_bytes(histogram) > MOST_SHORTCUT_BYTES)
		return;
	if (!histogram->of_integers)
		*shortcut =
			(Shortcut){.room = sketch->largest_total - sketch->total, .names = &histogram->names};
	else if (sketch->total < UINT32_MAX)
		*shortcut = (Shortcut){.room = LESSER(sketch->largest_total, UINT32_MAX) - sketch->total,
							   .dense = histogram->integers.dense,
							   .dense_start = histogram->integers.dense_start ^ SIGN_BIT,
							   .dense_length = histogram->integers.dense_length};
	shortcut->first_room = shortcut->room;
}

/*
 * With exact=auto, keys are kept while they pack into the allowance, or for a sum into many times
 * its size. Past that, they are kept while they take at most twice the bytes that counters would
 * store.
 *
 * Making the counters to find out would cost more than the keys did, so their bytes are estimated:
 * a sample of the counts is thrown at random into rows that are narrower in proportion, and those
 * are priced as the entropy coder would. Where it must guess, the estimate leans low.
 */
#include "sketch/convert.h"

#include "counters/counters.h"
#include "exact/cursor.h"
#include "util/entropy.h"
#include "util/random.h"

#define SIZES_IN_SUM 64
#define MOST_BYTES_OF_SUM (INT64_C(480) << 20) /* a little less than can be stored */
#define OVER_COUNTERS 1.9					   /* twice, less the estimate's error */

/*
 * A table may take four times the size. A large one gets about half that, since growing and sorting
 * it need nearly as much again for a moment.
 */
#define MOST_EXTRA_TABLE_BYTES (INT64_C(544) << 10)
#define LEAST_TABLE_BYTES ((size_t) 64 << 10)

/* With this many, the first full table mostly shows whether the keys pass the allowance. */
#define TABLE_BYTES_PER_PACKED_BYTE 24
#define MOST_TABLE_BYTES_FOR_PROMISE (INT64_C(24) << 20)
#define UNLIMITED_TABLE_BYTES ((size_t) 2 << 30)

#define SAMPLED_KEYS 2048
#define MOST_COLUMNS_PER_KEY 8
#define BYTES_PER_SAMPLED_KEY 8
#define BYTES_BESIDE_NAME 3
#define KEYS_PER_LISTED_NAME 64
#define SEATS_FILLED 0.8
#define BLOOM_BITS_PER_LOGGED_KEY 8

static bool
may_pass_topk(const Shape *shape)
{
	return shape->exact == EXACT_ON || (shape->exact == EXACT_AUTO && shape->topk > 0);
}

int64_t
bytes_kept_exactly(const Shape *shape)
{
	if (shape->exact != EXACT_AUTO)
		return shape->exact == EXACT_ON ? INT64_MAX : 0;
	return GREATER(shape->allowance,
				   shape->is_sum ? LESSER(SIZES_IN_SUM * typed_size(shape), MOST_BYTES_OF_SUM) : 0);
}

static size_t
table_limit_by_size(const Shape *shape)
{
	/* Whoever turns the exact form off and asks for a filter means it to see the rows as they come.
	 */
	if (!may_pass_topk(shape) && shape->buckets > 0)
		return GREATER((size_t) LESSER(shape_size(shape) / 8, (int64_t) LEAST_TABLE_BYTES / 2),
					   16 * (size_t) GREATER(shape->topk, 256));
	if (!may_pass_topk(shape))
		return LEAST_TABLE_BYTES;

	/* Rounded up a little, since a type may leave a few bytes of the size that was typed unused. */
	int64_t size = shape_size(shape) + shape_size(shape) / 64;

	return GREATER((size_t) (2 * size + LESSER(2 * size, MOST_EXTRA_TABLE_BYTES)),
				   LEAST_TABLE_BYTES);
}

size_t
table_limit(const Shape *shape)
{
	if (shape->exact == EXACT_ON)
		return UNLIMITED_TABLE_BYTES;

	size_t by_size = table_limit_by_size(shape);
	int64_t by_promise = TABLE_BYTES_PER_PACKED_BYTE * bytes_kept_exactly(shape);

	return GREATER(by_size, (size_t) LESSER(by_promise, MOST_TABLE_BYTES_FOR_PROMISE));
}

typedef struct CountSample
{
	Pair counts[SAMPLED_KEYS]; /* the count as the key, and the name's length as the value */
	size_t count;
} CountSample;

/* Evenly spaced keys, the lightest first, with their counts in the unit that they share. */
static void
take_sample(const Shape *shape, const char *key_type, const Run *run, CountSample *sampled)
{
	size_t stride = (run->key_count + SAMPLED_KEYS - 1) / SAMPLED_KEYS, i = stride / 2;
	int64_t unit = 0, skipped_bytes = !run->of_ordinals ? 0 : *key_type == KEY_DATE ? 4 : 8;

	/* Beside this many counters the list's names are little, and are taken to be nothing. */
	bool skips_keys =
		run->of_ordinals ||
		(run->key_count > (size_t) KEYS_PER_LISTED_NAME * shape->topk && shape->buckets == 0);

	Cursor cursor;

	sampled->count = 0;
	cursor_open(&cursor, run);
	for (const KeyBlock *block;
		 (block = (skips_keys ? cursor_next_counts : cursor_next_block)(&cursor)) != NULL;)
	{
		for (; i < block->count; i += stride)
		{
			unit = common_divisor(unit, block->counts[i]);
			sampled->counts[sampled->count++] =
				(Pair){(uint64_t) block->counts[i],
					   skips_keys ? skipped_bytes : (int64_t) block_string(block, i).length};
		}
		i -= block->count;
	}
	cursor_close(&cursor);
	for (i = 0; i < sampled->count; i++)
		sampled->counts[i].key /= (uint64_t) GREATER(unit, 1);
	sort_pairs(sampled->counts, sampled->count);
}

/* What the names of that share of the keys take, the heaviest first, with the numbers beside them.
 */
static double
bytes_of_heaviest(const CountSample *sampled, const Run *run, double keys)
{
	size_t taken = (size_t) ceil(keys / (double) run->key_count * (double) sampled->count);
	double lengths = 0;

	taken = CLAMP(taken, 1, sampled->count);
	for (size_t i = sampled->count - taken; i < sampled->count; i++)
		lengths += (double) sampled->counts[i].value;
	return keys * (lengths / (double) taken + BYTES_BESIDE_NAME);
}

/* What weight 1 adds to a counter of the row. */
static int64_t
typical_share(const Shape *shape, int row, Random *random)
{
	const SketchKind *kind = shape->kind;
	uint32_t columns[MAX_DEPTH];
	int64_t shares[MAX_DEPTH];

	if (kind->can.whole_counters)
		return 1;
	if (!kind->can.splits_weight)
		return 1 + (int64_t) random_below(random, (uint64_t) kind->cell_scale / 2);
	kind->locate(shape, random_bits(random), columns, shares);
	return shares[row];
}

/* Of a row that holds `keys` keys, for which these counts stand. */
static double
row_bytes(const Shape *shape, int row, const Pair *counts, size_t count, double keys)
{
	CounterRow layout = shape->kind->describe_row(shape, row);
	double fair_width = fmax(layout.width * (double) count / keys, 1);
	uint32_t width = (uint32_t) fmin(fair_width, (double) (MOST_COLUMNS_PER_KEY * count));
	uint32_t histogram[BIN_COUNT] = {0};
	int64_t *cells = NEW_ARRAY(int64_t, width);
	Random random = random_seeded((uint64_t) row);

	for (size_t i = 0; i < count; i++)
	{
		/* Drawn apart, since C leaves the order of two draws in one expression to the compiler. */
		int64_t share = typical_share(shape, row, &random);

		cells[random_below(&random, width)] += (int64_t) counts[i].key * share;
	}
	for (uint32_t column = 0; column < width; column++)
		histogram[bin_of(counter_is_saturated(&layout, cells[column]) ? layout.ceiling
																	  : cells[column])]++;
	pool_free(cells);

	/* Each doubling of an almost empty row costs a bit for each key. */
	double bits = entropy_bits(histogram, width);

	if (fair_width >= width + 1)
		return (bits / (double) count + log2(fair_width / width)) * keys / 8;
	return bits / width * layout.width / 8;
}

static double
sample_bytes(const Shape *shape, const Run *run)
{
	return BYTES_PER_SAMPLED_KEY * (double) LESSER(run->key_count, shape->sample);
}

static double
counter_bytes_estimate(const Shape *shape, const char *key_type, const Run *run)
{
	CountSample *sampled = NEW(CountSample);

	take_sample(shape, key_type, run, sampled);

	double keys = (double) run->key_count, seats = (double) SEATS * shape->buckets;
	double light = fmax(keys - seats, 0);
	size_t light_count = (size_t) (light / keys * (double) sampled->count);
	double bytes = sample_bytes(shape, run) +
				   bytes_of_heaviest(sampled, run, fmin(keys, shape->topk)) +
				   bytes_of_heaviest(sampled, run, fmin(keys * SEATS_FILLED, seats));

	/* The log has two bytes of lengths for a name, and packs it no better than the run does. */
	bytes += fmin(light, 8.0 * shape->bloom_size / BLOOM_BITS_PER_LOGGED_KEY) *
			 (*key_type == KEY_INTEGER ? 1 : fmax(3, 0.8 * (double) run->bytes.length / keys));
	for (int row = 0; row < shape->depth && light_count > 0; row++)
		bytes += row_bytes(shape, row, sampled->counts, light_count, light);
	pool_free(sampled);
	return bytes;
}

bool
run_is_stored_exactly(const Shape *shape, const char *key_type, const Run *run)
{
	double bytes = (double) run->bytes.length;

	if ((int64_t) run->bytes.length <= bytes_kept_exactly(shape) || run->key_count <= shape->topk)
		return true;
	return may_pass_topk(shape) &&
		   (bytes <= OVER_COUNTERS * (sample_bytes(shape, run) + BYTES_BESIDE_NAME * shape->topk) ||
			bytes <= OVER_COUNTERS * counter_bytes_estimate(shape, key_type, run));
}

/*
 * Two kinds of run stay for as long as they take less memory than counters would. One is that of a
 * sketch that is short of memory. The other has integers at under a byte a key, which may yet fill
 * their range and then take almost nothing.
 */
bool
run_is_worth_keeping(const Shape *shape, const char *key_type, const Run *run,
					 bool is_short_of_memory)
{
	bool may_shrink =
		may_pass_topk(shape) && run->of_ordinals && run->bytes.length < run->key_count;

	return ((is_short_of_memory || may_shrink) &&
			(int64_t) run->bytes.length <= shape_size(shape)) ||
		   run_is_stored_exactly(shape, key_type, run);
}

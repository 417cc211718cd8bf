#include "truth.h"

#include "check.h"
#include "answer/recover.h"
#include "answer/answers.h"
#include "counters/light.h"

/* Keys past the last, which never occurred. */
#define ABSENT_KEYS 30

static KeyTable
table_of_counts(const Sketch *sketch, const int64_t *counts, size_t key_count)
{
	KeyTable table;

	key_table_init(&table, pool_current());
	for (size_t key = 0; key < key_count + ABSENT_KEYS; key++)
	{
		Fingerprint fingerprint = fixture_fingerprint(sketch, key);

		key_table_insert(&table, fingerprint, fixture_key_bytes(sketch, key))->count =
			key < key_count ? counts[key] : 0;
	}
	return table;
}

static int64_t
true_count(const Sketch *sketch, const KeyTable *truth, Bytes name)
{
	const KeyEntry *entry = key_table_find(truth, fingerprint_key(name, sketch->shape.seed));

	CHECK(entry != NULL);
	return entry->count;
}

static void
check_list(const Sketch *sketch, const KeyTable *truth)
{
	TopKeys top = top_keys(sketch, SIZE_MAX);
	const HeavyKey *keys = top.keys;

	for (size_t i = 0; i < top.count; i++)
	{
		int64_t count = true_count(sketch, truth, keys[i].key_bytes);

		CHECK(keys[i].lower_bound <= LESSER(count, keys[i].frequency));
		CHECK(keys[i].upper_bound >= GREATER(count, keys[i].frequency));
		CHECK(i == 0 || keys[i].frequency <= keys[i - 1].frequency);
	}
}

static void
check_what_is_left_out(const Sketch *sketch, const KeyTable *truth, size_t wanted)
{
	TopKeys top = top_keys(sketch, wanted);
	int64_t most = GREATER(top.bounds.most_named, top.bounds.most_unnamed);
	size_t heavier = 0;

	FOR_EACH_ENTRY (key, truth)
		heavier += key->count > most;
	for (size_t i = 0; i < top.count; i++)
	{
		int64_t count = true_count(sketch, truth, top.keys[i].key_bytes);

		CHECK(count >= top.bounds.least_returned);
		heavier -= count > most;
	}
	CHECK_EQUAL(heavier, 0);
}

static void
check_filter(const Sketch *sketch, const KeyTable *truth)
{
	FOR_EACH_RESIDENT (resident, sketch->counters->filter)
	{
		int64_t count =
			true_count(sketch, truth, resident_bytes(sketch->counters->filter, resident));

		CHECK(resident->count <= count && count - resident->count <= resident->slack);
	}
}

static void
check_bounds(const Counters *counters, const KeyEntry *key)
{
	int64_t sampled;

	CHECK(counters_bound(counters, key->fingerprint.hash) >= key->count);
	if (sample_lookup(&counters->sample, key->fingerprint.hash, &sampled))
		CHECK_EQUAL(sampled, key->count);
	if (key_table_find(&counters->listed, key->fingerprint) == NULL)
		CHECK(key->count <= counters->most_unlisted);
}

void
check_truth(const Sketch *sketch, const int64_t *counts, size_t key_count)
{
	KeyTable truth = table_of_counts(fixture_finish(sketch), counts, key_count);
	int64_t total = 0;
	Checksum checksum = 0;

	if (sketch_is_exact(sketch) && key_count > 100)
		exact_expect_probes(sketch->exact, key_count);

	FOR_EACH_ENTRY (key, &truth)
	{
		if (sketch_is_exact(sketch))
			CHECK_EQUAL(exact_count(sketch->exact, key_entry_bytes(&truth, key)), key->count);
		else
			check_bounds(sketch->counters, key);
		total += key->count;
		checksum += checksum_term(key->fingerprint.check, key->count);
	}
	CHECK_EQUAL(sketch->total, total);
	CHECK_EQUAL(sketch_checksum(sketch), checksum_reduce(checksum));
	if (!sketch_is_exact(sketch) && sketch->counters->filter != NULL)
		check_filter(sketch, &truth);
	check_list(sketch, &truth);
	if (sketch_is_exact(sketch))
		return;
	check_what_is_left_out(sketch, &truth, 5);
	check_what_is_left_out(sketch, &truth, SIZE_MAX);
}

size_t
check_recovery(const Sketch *sketch, const int64_t *counts, size_t key_count, size_t step,
			   const Method *method)
{
	size_t asked = (key_count + step - 1) / step, proved = 0;
	Fingerprint *keys = NEW_ARRAY(Fingerprint, asked);

	for (size_t i = 0; i < asked; i++)
		keys[i] = fixture_fingerprint(sketch, i * step);

	Recovery recovery = fixture_recover(sketch, keys, asked, method, NULL);

	for (size_t i = 0; i < asked; i++)
	{
		CHECK(recovery.counts[i] >= 0 && recovery.counts[i] <= sketch->total);
		if (recovery.exact[i])
			CHECK_EQUAL(recovery.counts[i], counts[i * step]);
		proved += recovery.exact[i];
	}
	return proved;
}

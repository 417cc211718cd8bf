/* The keys whose counts differ most between two sketches. */
#include "answer/answers.h"

#include <stdlib.h>

#include "answer/recover.h"
#include "counters/counters.h"
#include "exact/pair.h"
#include "util/select.h"

/* Counters are decoded together with a list of keys. A far longer one tells them nothing more. */
#define KEYS_ALWAYS_DECODED 200000
#define KEYS_DECODED_PER_BYTE 2
#define SPARE_CHANGES 256

typedef struct Candidate
{
	Change change;
	char *copy; /* of the key */
} Candidate;

/* Changes gather in a buffer, and each time that it fills, the smaller ones go and set a bar. */
typedef struct Ranking
{
	Writer buffer;
	size_t count;
	size_t wanted;
	bool has_bar;
} Ranking;

static int
larger_change_first(const void *left, const void *right)
{
	const Change *a = left, *b = right;
	int order = THREE_WAY(llabs(b->after - b->before), llabs(a->after - a->before));

	return order != 0 ? order : bytes_compare(a->key_bytes, b->key_bytes);
}

static Candidate *
keep_largest(Ranking *ranking)
{
	Candidate *candidates = (Candidate *) ranking->buffer.data;

	sort_items(candidates, ranking->count, sizeof(Candidate), larger_change_first);
	for (; ranking->count > ranking->wanted; ranking->has_bar = true)
		pool_free(candidates[--ranking->count].copy);
	ranking->buffer.length = ranking->count * sizeof(Candidate);
	return candidates;
}

static void
offer(Ranking *ranking, Change change)
{
	const Candidate *candidates = (const Candidate *) ranking->buffer.data;

	if (change.before == change.after ||
		(ranking->has_bar && larger_change_first(&change, &candidates[ranking->wanted - 1]) > 0))
		return;

	Candidate candidate = {change, bytes_to_text(change.key_bytes)};

	candidate.change.key_bytes.data = (const uint8_t *) candidate.copy;
	write_bytes(&ranking->buffer, &candidate, sizeof(candidate));
	if (++ranking->count > 2 * ranking->wanted + SPARE_CHANGES)
		keep_largest(ranking);
}

static void
compare_exactly(Ranking *ranking, const ExactCounts *before, const ExactCounts *after)
{
	const char *key_type = key_type_unify(before->key_type, after->key_type);
	KeyRoom room = {0};
	PairCursor pair;
	Key key;
	int64_t earlier, later;

	for (pair_open(&pair, &before->run, &after->run); pair_next(&pair, &key, &earlier, &later);)
		offer(ranking, (Change){key_to_bytes(key_type, key, &room), earlier, later});
	pair_close(&pair);
}

static void
add_candidate(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *candidates)
{
	(void) fingerprint, (void) count;
	key_table_ensure(candidates, fingerprint_key(key_bytes, 0), key_bytes);
}

static const int64_t *
counts_in(const Sketch *sketch, const KeyTable *candidates, bool *is_complete)
{
	if (sketch_is_exact(sketch))
	{
		int64_t *counts = NEW_ARRAY(int64_t, candidates->count), *next = counts;

		exact_expect_probes(sketch->exact, candidates->count);
		FOR_EACH_ENTRY (entry, candidates)
			*next++ = exact_count(sketch->exact, key_entry_bytes(candidates, entry));
		return counts;
	}

	Fingerprint *keys = NEW_ARRAY(Fingerprint, candidates->count), *next = keys;

	FOR_EACH_ENTRY (entry, candidates)
		*next++ = fingerprint_key(key_entry_bytes(candidates, entry), sketch->shape.seed);

	Recovery recovery = recover(sketch->counters, keys, candidates->count, &auto_method, NULL);

	*is_complete &= recovery.accounts_for_all;
	return recovery.counts;
}

static bool
is_too_long_to_decode(const Sketch *sketch, const Sketch *other)
{
	return sketch_is_exact(sketch) &&
		   sketch->exact->run.key_count >
			   (size_t) GREATER(KEYS_ALWAYS_DECODED,
								KEYS_DECODED_PER_BYTE * shape_size(&other->shape));
}

typedef struct OneByOne
{
	Ranking *ranking;
	const KeyTable *done;
	const Reading *reading;
	bool reads_before;
} OneByOne;

static void
offer_key(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *state)
{
	const OneByOne *walk = state;

	if (key_table_find(walk->done, fingerprint_key(key_bytes, 0)) != NULL)
		return;
	fingerprint = fingerprint_key(key_bytes, walk->reading->counters->shape.seed);

	int64_t estimate = reading_count(walk->reading, fingerprint);

	offer(walk->ranking, walk->reads_before ? (Change){key_bytes, estimate, count}
											: (Change){key_bytes, count, estimate});
}

/* Returns whether the named keys are proved to be all. */
static bool
compare_named_keys(Ranking *ranking, const Sketch *before, const Sketch *after)
{
	const Sketch *long_list = is_too_long_to_decode(before, after)	 ? before
							  : is_too_long_to_decode(after, before) ? after
																	 : NULL;
	bool is_complete = true;
	KeyTable candidates;

	key_table_init(&candidates, pool_current());
	if (before != long_list)
		sketch_visit_named_keys(before, add_candidate, &candidates);
	if (after != long_list)
		sketch_visit_named_keys(after, add_candidate, &candidates);

	const int64_t *earlier = counts_in(before, &candidates, &is_complete);
	const int64_t *later = counts_in(after, &candidates, &is_complete);

	FOR_EACH_ENTRY (entry, &candidates)
		offer(ranking, (Change){key_entry_bytes(&candidates, entry), *earlier++, *later++});
	if (long_list != NULL)
	{
		Counters *counters = (long_list == before ? after : before)->counters;

		sketch_visit_named_keys(long_list, offer_key,
								&(OneByOne){ranking, &candidates,
											reading_create(counters, &auto_method, NULL),
											long_list == after});
	}
	return is_complete;
}

Changes
heavy_changers(const Sketch *before, const Sketch *after, size_t wanted)
{
	Ranking ranking = {.buffer = writer_in(pool_current()), .wanted = wanted};
	Changes changes = {.is_complete = true};

	if (wanted == 0)
		return changes;
	if (sketch_is_exact(before) && sketch_is_exact(after))
		compare_exactly(&ranking, before->exact, after->exact);
	else
		changes.is_complete = compare_named_keys(&ranking, before, after);

	const Candidate *largest = keep_largest(&ranking);

	changes.items = NEW_ARRAY(Change, ranking.count);
	for (; changes.count < ranking.count; changes.count++)
		changes.items[changes.count] = largest[changes.count].change;
	return changes;
}

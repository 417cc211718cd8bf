/* The keys whose counts differ most between two sketches. */
#include "answer/answers.h"

#include <stdlib.h>

#include "answer/bounds.h"
#include "answer/recover.h"
#include "exact/pair.h"
#include "util/select.h"

/* Counters are decoded together with a list of keys. A far longer one tells them nothing more. */
#define KEYS_ALWAYS_DECODED 200000
#define KEYS_DECODED_PER_BYTE 2
#define SPARE_CHANGES 256

/* A key's count in one of the sketches. */
typedef struct Count
{
	int64_t estimate;
	int64_t low;
	int64_t high;
} Count;

typedef struct Candidate
{
	Change change;
	int64_t least; /* bounds on the size of the true change */
	int64_t most;
	const char *key_type;
	char *copy; /* of the key */
} Candidate;

/* Changes gather in a buffer, and each time that it fills, the smaller ones go and set a bar. */
typedef struct Ranking
{
	Writer buffer;
	size_t count;
	size_t wanted;
	const char *key_type;
	bool has_bar;
	bool keys_come_in_order; /* so a tie with the bar loses */
	RankingBounds bounds;
} Ranking;

static int64_t
size_of(const Candidate *candidate)
{
	return llabs(candidate->change.after - candidate->change.before);
}

static int
larger_change_first(const void *left, const void *right)
{
	const Candidate *a = left, *b = right;

	return size_of(a) != size_of(b)
			   ? THREE_WAY(size_of(b), size_of(a))
			   : key_bytes_compare(a->key_type, a->change.key_bytes, b->change.key_bytes);
}

static void
leave_out(Ranking *ranking, const Candidate *candidate)
{
	ranking->bounds.most_named = GREATER(ranking->bounds.most_named, candidate->most);
	pool_free(candidate->copy);
}

static Candidate *
keep_largest(Ranking *ranking)
{
	Candidate *candidates = (Candidate *) ranking->buffer.data;

	sort_items(candidates, ranking->count, sizeof(Candidate), larger_change_first);
	for (; ranking->count > ranking->wanted; ranking->has_bar = true)
		leave_out(ranking, &candidates[--ranking->count]);
	ranking->buffer.length = ranking->count * sizeof(Candidate);
	return candidates;
}

static bool
passes_bar(const Ranking *ranking, const Candidate *candidate)
{
	if (!ranking->has_bar)
		return size_of(candidate) > 0;

	const Candidate *bar = (const Candidate *) ranking->buffer.data + ranking->wanted - 1;

	return ranking->keys_come_in_order ? size_of(candidate) > size_of(bar)
									   : larger_change_first(candidate, bar) < 0;
}

static void
offer(Ranking *ranking, Bytes key_bytes, Count before, Count after)
{
	Candidate candidate = {
		.change = {key_bytes, before.estimate, after.estimate},
		.least = GREATER(GREATER(after.low - before.high, before.low - after.high), 0),
		.most = GREATER(after.high - before.low, before.high - after.low),
		.key_type = ranking->key_type};

	if (!passes_bar(ranking, &candidate))
	{
		leave_out(ranking, &candidate);
		return;
	}
	candidate.copy = bytes_to_text(key_bytes);
	candidate.change.key_bytes.data = (const uint8_t *) candidate.copy;
	write_bytes(&ranking->buffer, &candidate, sizeof(candidate));
	if (++ranking->count > 2 * ranking->wanted + SPARE_CHANGES)
		keep_largest(ranking);
}

static Count
certain(int64_t count)
{
	return (Count){count, count, count};
}

static Count
estimated(const Counters *counters, Fingerprint key, int64_t estimate)
{
	Count count = {.estimate = estimate};

	tightest_bounds(counters, key, &count.low, &count.high);
	return count;
}

static void
compare_exactly(Ranking *ranking, const ExactCounts *before, const ExactCounts *after)
{
	KeyRoom room = {0};
	PairCursor pair;
	Key key;
	int64_t earlier, later;

	ranking->keys_come_in_order = true;
	for (pair_open(&pair, &before->run, &after->run); pair_next(&pair, &key, &earlier, &later);)
		offer(ranking, key_to_bytes(ranking->key_type, key, &room), certain(earlier),
			  certain(later));
	pair_close(&pair);
}

static void
add_candidate(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *candidates)
{
	(void) fingerprint, (void) count;
	key_table_ensure(candidates, fingerprint_key(key_bytes, 0), key_bytes);
}

/* Raises `most_unnamed` to what a key that is not among the candidates may have in the sketch. */
static const Count *
counts_in(const Sketch *sketch, const KeyTable *candidates, int64_t *most_unnamed)
{
	Count *counts = NEW_ARRAY(Count, candidates->count);
	Fingerprint *keys;
	size_t i = 0;

	if (sketch_is_exact(sketch))
	{
		exact_expect_probes(sketch->exact, candidates->count);
		FOR_EACH_ENTRY (entry, candidates)
			counts[i++] = certain(exact_count(sketch->exact, key_entry_bytes(candidates, entry)));
		return counts;
	}
	keys = NEW_ARRAY(Fingerprint, candidates->count);
	FOR_EACH_ENTRY (entry, candidates)
		keys[i++] = fingerprint_key(key_entry_bytes(candidates, entry), sketch->shape.seed);

	Recovery recovery = recover(sketch->counters, keys, candidates->count, &auto_method, NULL);
	int64_t unnamed = recovery.accounts_for_all ? 0 : naming_of(sketch).unnamed_bound;

	for (i = 0; i < candidates->count; i++)
	{
		check_interrupts_at(i);
		counts[i] = recovery.exact[i] ? certain(recovery.counts[i])
									  : estimated(sketch->counters, keys[i], recovery.counts[i]);
	}
	*most_unnamed = GREATER(*most_unnamed, unnamed);
	return counts;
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

	Count other = walk->ranking->bounds.most_unnamed == 0
					  ? certain(0)
					  : estimated(walk->reading->counters, fingerprint,
								  reading_count(walk->reading, fingerprint));

	offer(walk->ranking, key_bytes, walk->reads_before ? other : certain(count),
		  walk->reads_before ? certain(count) : other);
}

static void
compare_named_keys(Ranking *ranking, const Sketch *before, const Sketch *after)
{
	const Sketch *long_list = is_too_long_to_decode(before, after)	 ? before
							  : is_too_long_to_decode(after, before) ? after
																	 : NULL;
	KeyTable candidates;

	key_table_init(&candidates, pool_current());
	if (before != long_list)
		sketch_visit_named_keys(before, add_candidate, &candidates);
	if (after != long_list)
		sketch_visit_named_keys(after, add_candidate, &candidates);

	const Count *earlier = counts_in(before, &candidates, &ranking->bounds.most_unnamed);
	const Count *later = counts_in(after, &candidates, &ranking->bounds.most_unnamed);

	FOR_EACH_ENTRY (entry, &candidates)
		offer(ranking, key_entry_bytes(&candidates, entry), *earlier++, *later++);
	if (long_list != NULL)
	{
		Counters *counters = (long_list == before ? after : before)->counters;

		sketch_visit_named_keys(long_list, offer_key,
								&(OneByOne){ranking, &candidates,
											reading_create(counters, &auto_method, NULL),
											long_list == after});
	}
}

Changes
heavy_changers(const Sketch *before, const Sketch *after, size_t wanted)
{
	Ranking ranking = {.buffer = writer_in(pool_current()),
					   .wanted = wanted,
					   .key_type = key_type_unify(before->key_type, after->key_type)};
	Changes changes = {0};

	if (wanted == 0)
		return changes;
	if (sketch_is_exact(before) && sketch_is_exact(after))
		compare_exactly(&ranking, before->exact, after->exact);
	else
		compare_named_keys(&ranking, before, after);

	const Candidate *largest = keep_largest(&ranking);

	changes.items = NEW_ARRAY(Change, ranking.count);
	changes.bounds = ranking.bounds;
	changes.bounds.least_returned = ranking.count > 0 ? INT64_MAX : 0;
	for (; changes.count < ranking.count; changes.count++, largest++)
	{
		changes.items[changes.count] = largest->change;
		changes.bounds.least_returned = LESSER(changes.bounds.least_returned, largest->least);
	}
	return changes;
}

/*
 * A sketch does not know the range of its ids, so segments are numbered as a float's bits would
 * number the distance from the origin: sixteen to an octave, on either side. A few hundred then
 * cover any range, and only those that keys are asked in get probed.
 *
 * Stored models do not depend on where the segments lie.
 */
#include "models/ratio/segments.h"

#include <math.h>

#include "decode/estimator.h"
#include "util/select.h"

#define HASHES_PER_COLUMN 32
#define LEAST_HASHES 8192
#define MOST_HASHES 65536

#define OCTAVE_BITS 4
#define NARROWEST_BITS 7
#define FARTHEST_BITS 35
/* Ids that lie much further out than there are keys are too sparse to have neighbours. */
#define REACH_PER_KEY 64
#define MOST_SEARCHED (UINT64_C(1) << 26)
#define SIDE (RATIO_SEGMENTS / 2) /* the first segment from the origin upwards */

_Static_assert(SIDE == (FARTHEST_BITS - NARROWEST_BITS - OCTAVE_BITS + 1) << OCTAVE_BITS,
			   "the segments reach the farthest id");
_Static_assert(RATIO_LEAST_PROBES == 1 << NARROWEST_BITS, "the narrowest segment is probed whole");

/* Near the first of the heavy keys, whatever a stray id such as 0 or -1 may do; 0 without a list.
 */
static uint64_t
origin_of(const View *view)
{
	const uint64_t sign = UINT64_C(1) << 63;
	uint64_t *ids = NEW_ARRAY(uint64_t, view->known.count + 1);
	size_t count = 0;

	FOR_EACH_ENTRY (entry, &view->known)
		ids[count++] = id_of_key(key_entry_bytes(&view->known, entry)) ^ sign;

	uint64_t origin = count > 0 ? select_rank(ids, count, count / 10) ^ sign : 0;

	pool_free(ids);
	return origin;
}

Segments *
ratio_segments(const View *view, const Prior *prior)
{
	Segments *segments = NEW(Segments);
	/* A narrow sketch has few counters to tell of. */
	size_t columns = view->rows[view->shape.depth - 1].width;
	Noise *noise =
		ratio_read_noise(view, CLAMP(HASHES_PER_COLUMN * columns, LEAST_HASHES, MOST_HASHES));

	segments->view = view;
	segments->sampled = NEW_ARRAY(int, view->sample.table.count + 1);
	segments->origin = origin_of(view);
	segments->reach = (uint64_t) fmin(REACH_PER_KEY * prior->keys, UINT64_C(1) << FARTHEST_BITS);
	ratio_reference(noise, prior, &segments->reference);
	pool_free(noise);
	return segments;
}

/* A distance's segment, counted outwards on its side of the origin. */
static int
place_of(uint64_t distance)
{
	uint64_t steps = distance >> NARROWEST_BITS;
	int octave = 63 - OCTAVE_BITS - __builtin_clzll(steps | 1 << OCTAVE_BITS);

	return (octave << OCTAVE_BITS) + (int) (steps >> octave);
}

static uint64_t
start_of(int place)
{
	int octave = GREATER((place >> OCTAVE_BITS) - 1, 0);

	return (uint64_t) (place - (octave << OCTAVE_BITS)) << (octave + NARROWEST_BITS);
}

/* Below the origin a distance is the offset's complement, so that -1 stands for 0. */
static int
segment_at(bool below, uint64_t distance)
{
	return SIDE + (below ? ~place_of(distance) : place_of(distance));
}

static uint64_t
hash_at(const Segments *segments, bool below, uint64_t distance)
{
	uint64_t id = segments->origin + (below ? ~distance : distance);

	return fingerprint_of_id(id, segments->view->shape.seed).hash;
}

/*
 * The sample keeps hashes, not ids. So that it can still measure this method's error, its ids are
 * found by hashing outwards from the origin until all are met.
 */
static NEVER_INLINE void
locate_sample(Segments *segments)
{
	const Sample *sample = &segments->view->sample;
	uint64_t end = LESSER(segments->reach, MOST_SEARCHED);
	uint32_t missing = sample->table.count;

	for (uint32_t i = 0; i <= sample->table.count; i++)
		segments->sampled[i] = RATIO_NO_SEGMENT;
	for (uint64_t step = 0; step < 2 * end && missing > 0; step++)
	{
		Fingerprint key = {.hash = hash_at(segments, step % 2, step / 2)};
		const KeyEntry *entry =
			key.hash <= sample->limit ? key_table_find(&sample->table, key) : NULL;

		check_interrupts_at(step);
		if (entry == NULL)
			continue;
		segments->sampled[entry - sample->table.entries] = segment_at(step % 2, step / 2);
		missing--;
	}
	segments->sample_located = true;
}

int
ratio_segment_of_hash(Segments *segments, Fingerprint key)
{
	const KeyTable *known = &segments->view->known;
	const KeyEntry *listed = key_table_find(known, key);

	if (listed != NULL)
		return ratio_segment_of(segments, id_of_key(key_entry_bytes(known, listed)));

	const KeyTable *table = &segments->view->sample.table;
	const KeyEntry *entry =
		table->count > 0 ? key_table_find(table, (Fingerprint){.hash = key.hash}) : NULL;

	if (entry == NULL)
		return RATIO_NO_SEGMENT;
	if (!segments->sample_located)
		locate_sample(segments);
	return segments->sampled[entry - table->entries];
}

int
ratio_segment_of(const Segments *segments, uint64_t id)
{
	uint64_t offset = id - segments->origin;
	bool below = (int64_t) offset < 0;
	uint64_t distance = below ? ~offset : offset;

	return distance < segments->reach ? segment_at(below, distance) : RATIO_NO_SEGMENT;
}

static const Tally *
tally_of(Segments *segments, int segment)
{
	Tally *tally = &segments->tallies[segment];
	bool below = segment < SIDE;
	int place = below ? ~(segment - SIDE) : segment - SIDE;
	uint64_t start = start_of(place), width = start_of(place + 1) - start;
	uint64_t probes = LESSER(width, RATIO_MOST_PROBES), stride = width / probes;

	INVARIANT(place_of(start) == place && place_of(start + width - 1) == place);
	for (uint64_t i = (uint64_t) tally->probes; i < probes; i++)
	{
		/* At random within each stride, or ids that go up in even steps could all be missed. */
		uint64_t distance = start + i * stride + (scramble(start + i) & (stride - 1));
		int64_t bound = view_bound_at(segments->view, hash_at(segments, below, distance));

		tally_bound(tally, &segments->reference, bound);
	}
	return tally;
}

void
ratio_describe_segment(Segments *segments, int segment, float features[RATIO_FEATURES])
{
	/* Ids mostly begin near the origin, and the void before them says nothing of the first. */
	int first = GREATER(segment - RATIO_WINDOW / 2, segment < SIDE ? 0 : SIDE);
	int last = LESSER(segment + RATIO_WINDOW / 2, RATIO_SEGMENTS - 1);
	Tally window = {0};

	for (int other = first; other <= last; other++)
		tally_add(&window, tally_of(segments, other));
	ratio_features(&segments->reference, tally_of(segments, segment), &window, features);
}

/* The integers, cut into runs that widen with their distance from an origin. */
#ifndef SKETCHFREQ_RATIO_SEGMENTS_H
#define SKETCHFREQ_RATIO_SEGMENTS_H

#include "models/ratio/features.h"

/* From the least to the most of a segment's ids are probed. */
#define RATIO_LEAST_PROBES 128
#define RATIO_MOST_PROBES 1024
#define RATIO_WINDOW 5 /* segments, with a key's own in the middle */

#define RATIO_SEGMENTS 800
#define RATIO_NO_SEGMENT (-1)

typedef struct Segments
{
	const View *view;
	uint64_t origin;
	uint64_t reach; /* no key at this distance or more has a segment */
	Reference reference;
	Tally tallies[RATIO_SEGMENTS]; /* each without probes until it is needed */
	bool sample_located;
	int *sampled; /* the segment of each entry of the sample, once it is located */
} Segments;

static ALWAYS_INLINE Fingerprint
fingerprint_of_id(uint64_t id, uint64_t seed)
{
	uint8_t key[sizeof(id)];

	store_u64(key, id);
	return fingerprint_key((Bytes){key, sizeof(key)}, seed);
}

/* For a view of integer keys. */
Segments *ratio_segments(const View *view, const Prior *prior);
/* These allocate nothing, and their results do not depend on earlier calls. */
int ratio_segment_of(const Segments *segments, uint64_t id);
/* Only a listed or a sampled key can be placed by its hash alone. */
int ratio_segment_of_hash(Segments *segments, Fingerprint key);
void ratio_describe_segment(Segments *segments, int segment, float features[RATIO_FEATURES]);

#endif

/*
 * A filter that holds heavy keys with their counts and passes the rest on to the counters behind
 * it, which are then the sketch's light part.
 */
#ifndef SKETCHFREQ_SUMMARY_FILTER_H
#define SKETCHFREQ_SUMMARY_FILTER_H

#include "summary/key_table.h"

#define SEATS 15

typedef struct Sketch Sketch;

typedef struct Bucket
{
	uint16_t tags[SEATS + 1]; /* 0 for an empty seat */
	int64_t votes;
	int64_t least; /* at most the smallest resident's count */
	int taken;
} Bucket;

/* A resident's count is what it gained in its seat, and its slack the most that lies behind. */
typedef struct Filter
{
	uint32_t bucket_count;
	Bucket *buckets;
	KeyEntry *residents; /* SEATS for each bucket */
	Writer names;
	size_t live_name_bytes;
	int64_t total; /* of the residents' counts */
} Filter;

#define FOR_EACH_RESIDENT(resident, filter)                                                        \
	for (const KeyEntry *(resident) = (filter)->residents;                                         \
		 (resident) < (filter)->residents + (size_t) SEATS * (filter)->bucket_count; (resident)++) \
		if ((resident)->count > 0)

Filter *filter_create(uint32_t buckets, MemoryPool *pool);
void filter_free(Filter *filter);
/* NULL unless the key has a seat. */
const KeyEntry *filter_find(const Filter *filter, uint64_t address);
/* A bucket with a free seat has never turned a key away. */
bool filter_may_have_passed(const Filter *filter, uint64_t address);

void filter_prefetch(const Filter *filter, const uint64_t *addresses, size_t count);
/* Returns the key's upper bound. */
int64_t filter_add(Sketch *sketch, KeyHash hash, Bytes name, int64_t weight);
/* To be called before the light parts are merged. */
void filter_merge(Sketch *target, const Sketch *source);

void filter_write(Writer *writer, const Sketch *sketch);
void filter_read(Reader *reader, Sketch *sketch);

static inline Bytes
resident_name(const Filter *filter, const KeyEntry *resident)
{
	return (Bytes){filter->names.data + resident->name_offset, resident->name_length};
}

#endif

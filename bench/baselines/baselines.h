/*
 * The sketches that the papers compare themselves with. They are here only to be measured.
 *
 * Each is charged as the papers charge it: 4 bytes for a counter, and 4 for a key of any length.
 * Or else it is charged its stored bytes, with its counters entropy-coded as ours are.
 */
#ifndef SKETCHFREQ_BASELINES_H
#define SKETCHFREQ_BASELINES_H

#include "util/hash.h"

#define COUNTER_BYTES 4
#define KEY_BYTES 4

/* Keys are numbered from 0. */
typedef struct Stream
{
	size_t row_count;
	uint32_t *rows; /* each row's key, in the stream's order */
	uint32_t key_count;
	uint64_t *fingerprints;
	double *counts; /* the truth, which only the perfect oracle may read */
} Stream;

/* One run of a baseline. The fields after `bytes` are its settings, of which it reads its own. */
typedef struct Trial
{
	const Stream *stream;
	double bytes;
	int depth;
	double share;	   /* of the bytes, for what stands in front of the counters */
	double truncation; /* LS's constant */
	bool is_informed;  /* given every key, or for a learned sketch the truly heaviest */

	double *answers;		/* for each key, zeroed beforehand */
	double uncharged_bytes; /* what it keeps outside its budget */
	double stored_bytes;
} Trial;

void run_count_min(Trial *trial);
void run_conservative_update(Trial *trial);
void run_count_sketch(Trial *trial);
void run_augmented_sketch(Trial *trial);
void run_cold_filter(Trial *trial);
void run_learned_count_min(Trial *trial);
void run_learned_count_sketch(Trial *trial);
void run_pr_sketch(Trial *trial);
void run_nze_sketch(Trial *trial);

/* Adds what an ideal coder would make of these counters to the stored bytes. */
void charge_counters(Trial *trial, const int64_t *counters, size_t count);

/* Zeroed, and freed when the trial ends. */
void *trial_memory(size_t count, size_t size);

#define TRIAL_ARRAY(type, count) ((type *) trial_memory(count, sizeof(type)))

/* The choices that are made from a key's hash, each with up to 16 independent draws. */
typedef enum Purpose
{
	FOR_COLUMN,
	FOR_SIGN,
	FOR_FRACTION,
	FOR_BLOOM,
	FOR_TABLE,
	FOR_SMALL_LAYER,
	FOR_LARGE_LAYER
} Purpose;

/* A number below `range`. */
static inline uint32_t
pick(const Stream *stream, uint32_t key, Purpose purpose, int draw, uint32_t range)
{
	uint64_t bits = scramble(stream->fingerprints[key] + 16 * (uint64_t) purpose + (uint64_t) draw);

	return (uint32_t) (((bits >> 32) * range) >> 32);
}

static inline uint32_t
how_many_fit(double bytes, double bytes_each)
{
	return (uint32_t) GREATER(bytes / bytes_each, 1);
}

#endif

/*
 * usage: baselines [--stored] BYTES_PER_KEY... < STREAM
 *
 * Reads one 64-bit hash of a key a line. For each size and baseline it prints the bytes a key, the
 * name, the mean absolute error, and the uncharged bytes a key.
 * With --stored the sizes are stored bytes, and only the baselines for one key are run, without a
 * perfect oracle.
 *
 * Two things favour the baselines. Each is run with several settings, of which the best counts.
 * And since every key that is asked for occurs, an answer below 1 is raised to 1.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "baselines.h"
#include "util/bins.h"

#define MOST_ROWS (1 << 24)
#define MOST_BLOCKS 32
#define MOST_CHOICES 4
#define FITTING_RUNS 6
#define MOST_BYTES_PER_KEY 256.0

/* Each list of settings ends at its first 0. */
typedef struct Baseline
{
	const char *name;
	void (*run)(Trial *trial);
	bool is_informed;
	int depths[MOST_CHOICES];
	double shares[MOST_CHOICES];
	double truncations[MOST_CHOICES];
} Baseline;

static const Baseline BASELINES[] = {
	{"Count-Min", run_count_min, false, {1, 2, 4}, {0}, {0}},
	{"conservative update", run_conservative_update, false, {2, 3, 4}, {0}, {0}},
	{"Count Sketch", run_count_sketch, false, {1, 3, 4}, {0}, {0}},
	{"Augmented Sketch", run_augmented_sketch, false, {1, 2, 4}, {0}, {0}},
	{"Cold Filter", run_cold_filter, false, {3}, {0.4, 0.7, 0.9, 0.99}, {0}},
	{"LCM", run_learned_count_min, false, {1, 2}, {0.2, 0.5}, {0}},
	{"LCS", run_learned_count_sketch, false, {1, 3}, {0.2, 0.5}, {0}},
	{"LS", run_learned_count_sketch, false, {3}, {0.2, 0.5, 0.9}, {1, 10, 100}},
	{"LCM with a perfect oracle", run_learned_count_min, true, {1, 2}, {0.2, 0.5, 0.9}, {0}},
	{"LCS with a perfect oracle", run_learned_count_sketch, true, {1, 3}, {0.2, 0.5, 0.9}, {0}},
	{"LS with a perfect oracle", run_learned_count_sketch, true, {3}, {0.5, 0.9}, {1, 10, 100}},
	{"PR-Sketch", run_pr_sketch, false, {2, 4}, {0}, {0}},
	{"NZE", run_nze_sketch, false, {3}, {0.1, 0.25}, {0}},
	{"PR-Sketch given the keys", run_pr_sketch, true, {2, 4}, {0}, {0}},
	{"NZE given the keys", run_nze_sketch, true, {3}, {0.1, 0.5}, {0}},
};

static void *blocks[MOST_BLOCKS];
static int block_count;

static _Noreturn void
give_up(const char *reason)
{
	(void) fprintf(stderr, "baselines: %s\n", reason);
	exit(1);
}

void *
trial_memory(size_t count, size_t size)
{
	void *block = calloc(count + 1, size);

	if (block == NULL || block_count == MOST_BLOCKS)
		give_up("out of memory");
	return blocks[block_count++] = block;
}

void
charge_counters(Trial *trial, const int64_t *counters, size_t count)
{
	double bins[2][BIN_COUNT] = {{0}}; /* by sign */

	for (size_t i = 0; i < count; i++)
		bins[counters[i] < 0][bin_of(llabs(counters[i]))]++;
	for (int sign = 0; sign < 2; sign++)
		for (int bin = 0; bin < BIN_COUNT; bin++)
			if (bins[sign][bin] > 0)
				trial->stored_bytes +=
					bins[sign][bin] / 8 *
					log2((double) count / bins[sign][bin] * (double) bin_width(bin));
}

static int
ascending(const void *a, const void *b)
{
	return THREE_WAY(*(const uint64_t *) a, *(const uint64_t *) b);
}

/* Keys are numbered in the order of their hashes, which says nothing of their counts. */
static Stream
read_stream(void)
{
	uint64_t *lines = TRIAL_ARRAY(uint64_t, MOST_ROWS);
	Stream stream = {.fingerprints = TRIAL_ARRAY(uint64_t, MOST_ROWS)};

	for (char line[32]; fgets(line, sizeof(line), stdin) != NULL; stream.row_count++)
	{
		if (stream.row_count == MOST_ROWS)
			give_up("the stream is too long");
		stream.fingerprints[stream.row_count] = lines[stream.row_count] = strtoull(line, NULL, 10);
	}
	if (stream.row_count == 0)
		give_up("the stream is empty");
	qsort(stream.fingerprints, stream.row_count, sizeof(uint64_t), ascending);
	for (size_t i = 0; i < stream.row_count; i++)
		if (i == 0 || stream.fingerprints[i] != stream.fingerprints[stream.key_count - 1])
			stream.fingerprints[stream.key_count++] = stream.fingerprints[i];
	stream.rows = TRIAL_ARRAY(uint32_t, stream.row_count);
	stream.counts = TRIAL_ARRAY(double, stream.key_count);
	for (size_t i = 0; i < stream.row_count; i++)
	{
		const uint64_t *found =
			bsearch(&lines[i], stream.fingerprints, stream.key_count, sizeof(uint64_t), ascending);

		stream.rows[i] = (uint32_t) (found - stream.fingerprints);
		stream.counts[stream.rows[i]]++;
	}
	return stream;
}

static double
error_of(const Baseline *baseline, Trial *trial)
{
	const Stream *stream = trial->stream;
	int blocks_before = block_count;
	double sum = 0;

	trial->answers = TRIAL_ARRAY(double, stream->key_count);
	trial->stored_bytes = 0;
	baseline->run(trial);
	for (uint32_t key = 0; key < stream->key_count; key++)
		sum += fabs(fmax(round(trial->answers[key]), 1) - stream->counts[key]);
	while (block_count > blocks_before)
		free(blocks[--block_count]);
	return sum / stream->key_count;
}

/* At the memory whose stored bytes come nearest to the trial's bytes. They may pass those by 2%. */
static double
error_when_stored(const Baseline *baseline, Trial *trial)
{
	double goal = trial->bytes, error = INFINITY, power = 0.7, last_bytes = 0, last_stored = 0;

	trial->bytes = 4 * goal + 2048;
	for (int run = 0; run < FITTING_RUNS; run++)
	{
		double own = error_of(baseline, trial), stored = trial->stored_bytes;

		if (stored <= 1.02 * goal)
			error = fmin(error, own);
		if (fabs(stored / goal - 1) <= 0.02 || trial->bytes == last_bytes)
			break;
		if (run > 0)
			power = fmax(log(stored / last_stored) / log(trial->bytes / last_bytes), 0.1);
		last_bytes = trial->bytes;
		last_stored = stored;
		trial->bytes = fmin(fmax(trial->bytes * pow(goal / stored, 1 / power), 2048),
							MOST_BYTES_PER_KEY * trial->stream->key_count);
	}
	return error;
}

static void
report_best(const Baseline *baseline, const Stream *stream, double bytes_per_key, bool is_stored)
{
	double least = INFINITY, uncharged = 0;

	for (int choice = 0; choice < MOST_CHOICES * MOST_CHOICES * MOST_CHOICES; choice++)
	{
		int depth = choice % MOST_CHOICES, share = choice / MOST_CHOICES % MOST_CHOICES;
		int truncation = choice / MOST_CHOICES / MOST_CHOICES;
		Trial trial = {.stream = stream,
					   .bytes = bytes_per_key * stream->key_count,
					   .depth = baseline->depths[depth],
					   .share = baseline->shares[share],
					   .truncation = baseline->truncations[truncation],
					   .is_informed = baseline->is_informed};

		if (trial.depth == 0 || (share > 0 && trial.share == 0) ||
			(truncation > 0 && trial.truncation == 0))
			continue;

		double error = (is_stored ? error_when_stored : error_of)(baseline, &trial);

		if (error < least)
		{
			least = error;
			uncharged = trial.uncharged_bytes;
		}
	}
	printf("%g\t%s\t%g\t%g\n", bytes_per_key, baseline->name, least, uncharged / stream->key_count);
}

int
main(int argument_count, char **arguments)
{
	Stream stream = read_stream();
	bool is_stored = argument_count > 1 && strcmp(arguments[1], "--stored") == 0;

	for (int size = 1 + is_stored; size < argument_count; size++)
		for (size_t i = 0; i < COUNT_OF(BASELINES); i++)
			if (!is_stored || (BASELINES[i].run != run_pr_sketch &&
							   BASELINES[i].run != run_nze_sketch && !BASELINES[i].is_informed))
				report_best(&BASELINES[i], &stream, strtod(arguments[size], NULL), is_stored);
	return 0;
}

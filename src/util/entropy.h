/* Entropy coding of a sequence of numbers below 2^63, a chunk at a time. */
#ifndef SKETCHFREQ_UTIL_ENTROPY_H
#define SKETCHFREQ_UTIL_ENTROPY_H

#include "util/bins.h"
#include "util/bits.h"

#define ENTROPY_CHUNK 512
#define SHARE_BITS 12
#define SHARES (1U << SHARE_BITS)
#define CODERS 4

typedef struct EntropyEncoder
{
	uint8_t *bins;
	uint32_t count;
	uint32_t histograms[2][BIN_COUNT]; /* in turn, so that equal bins do not wait for each other */
	BitWriter places;
} EntropyEncoder;

typedef struct EntropyDecoder
{
	uint32_t slots[SHARES]; /* the bin's share - 1, the slot's rank within it, and the bin */
	int64_t starts[BIN_COUNT];
	uint64_t masks[BIN_COUNT];
	uint8_t bits[BIN_COUNT];
	int most_bits;
	uint32_t wide_shares; /* of the bins that hold more than one value */
	uint32_t states[CODERS];
	uint8_t *first_word;
	const uint8_t *words;
	const uint8_t *words_end;
	uint8_t *raw;
	size_t raw_length;
	size_t raw_position; /* in bits */
	const Reader *reader;
} EntropyDecoder;

/* For `count` numbers in all, and at least one. */
void entropy_begin(EntropyEncoder *encoder, uint32_t count);
void entropy_add(EntropyEncoder *encoder, const int64_t *values, uint32_t count);
void entropy_finish(EntropyEncoder *encoder, Writer *writer);

/* What numbers with this histogram of bins take, without the table of shares. */
double entropy_bits(const uint32_t *histogram, uint32_t count);

/* Each fails on damaged input. Every chunk but the last must be whole. */
void entropy_open(EntropyDecoder *decoder, Reader *reader);
/* Returns the values' sum. */
WideUint entropy_next(EntropyDecoder *decoder, int64_t *values, uint32_t count);
void entropy_close(EntropyDecoder *decoder);

#endif

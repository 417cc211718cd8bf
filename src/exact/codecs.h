/* How the keys and counts of a segment become bytes. Each reader fails on damaged input. */
#ifndef SKETCHFREQ_EXACT_CODECS_H
#define SKETCHFREQ_EXACT_CODECS_H

#include "exact/block.h"

/*
 * codecs/column.c: a short sequence of numbers below 2^63. Writing overwrites the values, and no
 * values take no bytes. Reading returns their sum, and fails unless they are at least `least` and
 * that is at most `most_sum`.
 */
void write_column(Writer *writer, int64_t *values, size_t count);
int64_t read_column(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum);

/* codecs/golomb.c. For Rice's code, no value may reach 2^(order + 6). Reading returns their sum. */
void write_golomb(Writer *writer, const int64_t *values, size_t count, int order, bool is_rice);
WideUint read_golomb(Reader *reader, int64_t *values, size_t count, int order, bool is_rice);

/* codecs/format2_column.c */
#define LAST_FORMAT2_CODE 63
WideUint read_format2_numbers(Reader *reader, int64_t *values, size_t count, int code);

typedef struct HuffmanCode
{
	uint8_t lengths[256]; /* 0 for a symbol that is not in use */
	uint8_t first;
	uint8_t last;
} HuffmanCode;

/* codecs/huffman.c. Planning returns the bits that writing will take, or SIZE_MAX for one symbol.
 */
size_t huffman_plan(HuffmanCode *code, const uint32_t *histogram, int symbols);
void write_huffman(Writer *writer, const HuffmanCode *code, Bytes symbols);
void read_huffman(Reader *reader, uint8_t *symbols, size_t count);

/*
 * codecs/lz77.c: any bytes, with a stride to spare behind them. Writing returns how many of them
 * repeat. The reader must know their length.
 */
size_t write_lz77(Writer *writer, Bytes text);
void read_lz77(Reader *reader, uint8_t *text, size_t length, bool is_of_format_2);

/* Some of a block's keys. The writers below take at least two, and leave out the first. */
typedef struct Slice
{
	const KeyBlock *block;
	size_t first;
	size_t count;
} Slice;

/* The ways in which strings are stored. Each begins with its own number. */
#define WAY_WHOLE_LENGTHS 1 /* for front coding, added to either of the next two */
#define WAY_FORMAT_2 0
#define WAY_FRONT_CODED 2
#define WAY_SCALED 4 /* with the scale */
#define MOST_STRING_SCALE 100

/*
 * codecs/front_coding.c: each string as what sets it apart from the one before. Writing returns
 * whether they repeat much of each other besides. For the readers here and below, the block has its
 * first key, and `count` set to the number that it will have.
 */
bool write_front_coded(Writer *writer, Slice slice);
void read_front_coded(Reader *reader, KeyBlock *block, int way);

/* codecs/scaled.c: keys as the gaps between integers. Strings that do not allow that return false.
 */
void write_gaps(Writer *writer, const uint64_t *ascending, size_t count);
void read_gaps(Reader *reader, uint64_t *ascending, size_t count, int64_t least_gap);
void write_floats(Writer *writer, Slice slice);
void read_floats(Reader *reader, KeyBlock *block);
bool write_scaled_strings(Writer *writer, Slice slice, KeyCoding coding);
void read_scaled_strings(Reader *reader, KeyBlock *block, KeyCoding coding, int way);

#endif

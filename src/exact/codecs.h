/* How the keys and counts of a segment become bytes. Each reader fails on damaged input. */
#ifndef SKETCHFREQ_EXACT_CODECS_H
#define SKETCHFREQ_EXACT_CODECS_H

#include "exact/block.h"

/*
 * exact/column.c: a short sequence of numbers below 2^63. Writing overwrites the values, and no
 * values take no bytes. Reading returns their sum, and fails unless they are at least `least` and
 * that is at most `most_sum`.
 */
void write_column(Writer *writer, int64_t *values, size_t count);
int64_t read_column(Reader *reader, int64_t *values, size_t count, int64_t least, int64_t most_sum);

/*
 * exact/front_coding.c: a block's strings after the first, each as what sets it apart from the one
 * before. For reading, the block has its first string, and `count` set to the number it will have.
 */
void write_front_coded(Writer *writer, const KeyBlock *block);
void read_front_coded(Reader *reader, KeyBlock *block);

/* exact/lz77.c: any bytes. The reader must know their length from elsewhere. */
void write_lz77(Writer *writer, Bytes text);
void read_lz77(Reader *reader, uint8_t *text, size_t length);

#endif

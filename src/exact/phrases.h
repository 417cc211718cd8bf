/* Compression of the bytes that are left of sorted names once their common starts are gone. */
#ifndef SKETCHFREQ_EXACT_PHRASES_H
#define SKETCHFREQ_EXACT_PHRASES_H

#include "util/bytes.h"

void write_phrases(Writer *writer, Bytes text);
/* The reader must know the length from elsewhere. */
void read_phrases(Reader *reader, uint8_t *text, size_t length);

#endif

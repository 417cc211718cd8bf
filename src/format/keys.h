/* The exact form as it is stored. */
#ifndef SKETCHFREQ_FORMAT_KEYS_H
#define SKETCHFREQ_FORMAT_KEYS_H

#include "sketch/sketch.h"

void write_keys(Writer *writer, const ExactCounts *exact);
/* Of any version. The keys are checked only as they are unpacked. */
Sketch *read_keys(Reader *reader, int version, const Shape *shape, const char *key_type,
				  int64_t total);
/* Unpacks every key, and holds it against the key type and the checksum. */
void check_keys(const Reader *reader, ExactCounts *exact, uint64_t checksum);

#endif

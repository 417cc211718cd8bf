/* The names of a block after the first, each as what sets it apart from the one before. */
#ifndef SKETCHFREQ_EXACT_FRONT_CODING_H
#define SKETCHFREQ_EXACT_FRONT_CODING_H

#include "exact/block.h"

void write_front_coded(Writer *writer, const KeyBlock *block);
/* The block has its first name, and `count` set to the number that it will have. */
void read_front_coded(Reader *reader, KeyBlock *block);

#endif

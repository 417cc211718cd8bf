/* Writing the parts of a key that is a row or an array. shape/key_type.h reads them. */
#ifndef SKETCHFREQ_KEYS_PARTS_H
#define SKETCHFREQ_KEYS_PARTS_H

#include "util/bytes.h"

void key_check_length(size_t length);
/* Begins the section of a row's field or an array's element. One that is never ended is NULL. */
size_t key_part_begin(Writer *key);
void key_write_dimensions(Writer *key, int count, const int *lengths, const int *lower_bounds);

#endif

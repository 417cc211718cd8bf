/* A sketch of the same rows under other options. */
#ifndef SKETCHFREQ_ANSWER_RESIZE_H
#define SKETCHFREQ_ANSWER_RESIZE_H

#include "summary/sketch.h"

/*
 * Equal to one built from the rows, or an error. `keys` is NULL, or holds keys by name from which
 * the counts may be recovered.
 */
Sketch *sketch_resized(const Sketch *source, const char *options, const KeyTable *keys);

#endif

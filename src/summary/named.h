/* All the keys that a sketch holds by name: in the exact form, listed, in the filter, or logged. */
#ifndef SKETCHFREQ_SUMMARY_NAMED_H
#define SKETCHFREQ_SUMMARY_NAMED_H

#include "summary/sketch.h"

/* Each key once, the listed ones first. The counts mean something only in the exact form. */
const KeyTable *sketch_named_keys(const Sketch *sketch);

#endif

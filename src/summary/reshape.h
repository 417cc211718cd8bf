/* A shape with some of its options changed. */
#ifndef SKETCHFREQ_SUMMARY_RESHAPE_H
#define SKETCHFREQ_SUMMARY_RESHAPE_H

#include "summary/shape/shape_text.h"

/* Options that the text does not name stay as they are. */
Shape shape_with_options(const Shape *old, const char *text);

#endif

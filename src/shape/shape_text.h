/* A shape in words: the options that give it, and how it differs from another. */
#ifndef SKETCHFREQ_SHAPE_SHAPE_TEXT_H
#define SKETCHFREQ_SHAPE_SHAPE_TEXT_H

#include "shape/shape_options.h"

/* Options that give this same shape. */
const char *shape_to_options(const Shape *shape);
/* Options that the text does not name stay as they are. */
Shape shape_with_options(const Shape *old, const char *text);
const char *exact_mode_name(ExactMode mode);
/* Fails with what differs. */
void shapes_must_merge(const Shape *a, const Shape *b);

#endif

/*
 * A shape does not record the options that laid it out, so they are worked back from it. Its
 * origins are the sets of options that give that very layout, and that have the roundest numbers.
 */
#ifndef SKETCHFREQ_SHAPE_ORIGIN_H
#define SKETCHFREQ_SHAPE_ORIGIN_H

#include "shape/shape_options.h"

/* The depth, one of size, keys and epsilon, and whatever splits the size. */
typedef struct Origin
{
	OptionValue options[MAX_SKETCH_OPTIONS];
	bool is_round; /* otherwise its size, keys or epsilon may fit by chance */
} Origin;

/* At least one. Those that go by size come first. */
const Origin *shape_origins(const Shape *shape, size_t *count);
/* The layout in bytes, which fits any shape. */
Origin origin_in_bytes(const Shape *shape);
/* A percentage for the filter that gives this layout with typed_size(), or else -1. */
int typed_filter_percent(const Shape *shape);

#endif

/* From the options that a user types to a shape. */
#ifndef SKETCHFREQ_SHAPE_SHAPE_OPTIONS_H
#define SKETCHFREQ_SHAPE_SHAPE_OPTIONS_H

#include "shape/shape.h"

#define MAX_FILTER_PERCENT 99
#define MAX_KEYS_OPTION 49000000 /* what MAX_SKETCH_SIZE holds at depth 4 */
#define LEAST_DEPTH_FOR_KEYS 3
#define MAX_SKETCH_OPTIONS (SKETCH_OPTION_COUNT + MAX_OWN_OPTIONS)

Shape shape_from_options(const SketchKind *kind, const char *text);

/* Fills MAX_SKETCH_OPTIONS values: the shared options, and then the type's own. */
void shape_read_options(const SketchKind *kind, const char *text, OptionValue *options);
/* Given a model, it keeps to that one and does not read the catalog. */
Shape shape_from_values(const SketchKind *kind, const OptionValue *options, ModelBinding *model);
/* Sets the width, and the filter, where the type's plan has left them open. */
void shape_lay_out(const OptionValue *options, Shape *shape, int64_t size);

/* Refuses a pair of options that set the same thing. */
void options_exclude(const SketchKind *kind, const OptionValue *options, int a, int b);

#endif

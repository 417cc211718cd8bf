/* The type `flore_sketch`. */
#ifndef SKETCHFREQ_FLORE_TYPE_H
#define SKETCHFREQ_FLORE_TYPE_H

#include "shape/kind.h"

extern const SketchKind flore_kind;

#endif

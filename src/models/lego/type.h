/* The type `lego_sketch`. */
#ifndef SKETCHFREQ_LEGO_TYPE_H
#define SKETCHFREQ_LEGO_TYPE_H

#include "shape/kind.h"

extern const SketchKind lego_kind;

#endif

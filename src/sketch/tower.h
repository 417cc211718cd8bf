/* The type `tower`. */
#ifndef SKETCHFREQ_SKETCH_TOWER_H
#define SKETCHFREQ_SKETCH_TOWER_H

#include "summary/shape/kind.h"

extern const SketchKind tower_kind;

#endif

/* The method `ratio`, with either of its two decoders. */
#ifndef SKETCHFREQ_RATIO_METHOD_H
#define SKETCHFREQ_RATIO_METHOD_H

#include "decode/method.h"

extern const Method ratio_method;

#endif

/* What the rest of the server layer needs of keys: their types, and the ways in and out. */
#ifndef SKETCHFREQ_KEYS_KEYS_H
#define SKETCHFREQ_KEYS_KEYS_H

#include "pg/keys/comparable.h"
#include "pg/keys/decoder.h"
#include "pg/keys/describe.h"
#include "pg/keys/encoder.h"
#include "pg/keys/probe.h"
#include "pg/keys/text.h"

#endif

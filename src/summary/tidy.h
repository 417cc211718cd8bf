/* What is left to do once rows have been taken out of a sketch. */
#ifndef SKETCHFREQ_SUMMARY_TIDY_H
#define SKETCHFREQ_SUMMARY_TIDY_H

#include "summary/parts.h"

/* Drops the keys that are gone, and fails if what is left shows a count below zero. */
void sketch_tidy_after_removal(Sketch *sketch);

#endif

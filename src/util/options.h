/* Reading a string of name=value pairs against a table of the options that it may hold. */
#ifndef SKETCHFREQ_UTIL_OPTIONS_H
#define SKETCHFREQ_UTIL_OPTIONS_H

#include "util/option_spec.h"

/* Fills one value for each spec. NULL text gives none. */
void options_parse(const OptionSet *set, const char *text, OptionValue *values);
/* A name as an option's value: in quotes if it would not be read back without. */
const char *option_quote_name(const char *name);

#endif

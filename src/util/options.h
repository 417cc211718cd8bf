/* Reading a string of name=value pairs against a table of the options that it may hold. */
#ifndef SKETCHFREQ_UTIL_OPTIONS_H
#define SKETCHFREQ_UTIL_OPTIONS_H

#include "util/option_spec.h"

/* Fills one value for each spec. NULL text gives none. */
void options_parse(const OptionSet *set, const char *text, OptionValue *values);
/* A name as an option's value: in quotes if it would not be read back without. */
const char *option_quote_name(const char *name);

/* util/option_name.c. An option's place among the specs, or -1 if the set does not accept it. */
int option_find(const OptionSet *set, const char *name);
/* Fails with the options that there are. The value goes into the hint, where it carries over. */
_Noreturn void option_name_refuse(const OptionSet *set, const char *name, const char *value);

/* util/option_value.c. False unless the text has one meaning, and that is within the option's
 * range. */
bool option_value_read(const OptionSpec *spec, const char *text, OptionValue *value);
/* Fails with the cause, and with the spellings that the text may have meant. */
_Noreturn void option_value_refuse(const OptionSpec *spec, const char *text);

#endif

/* Reading one option's value. */
#ifndef SKETCHFREQ_UTIL_OPTION_VALUE_H
#define SKETCHFREQ_UTIL_OPTION_VALUE_H

#include "util/option_spec.h"

/* False unless the text has one meaning, and that is within the option's range. */
bool option_value_read(const OptionSpec *spec, const char *text, OptionValue *value);
/* Fails with the cause, and with the spellings that the text may have meant. */
_Noreturn void option_value_refuse(const OptionSpec *spec, const char *text);

#endif

/* Finding an option by its name, and what a name that is not known may have meant. */
#ifndef SKETCHFREQ_UTIL_OPTION_NAME_H
#define SKETCHFREQ_UTIL_OPTION_NAME_H

#include "util/option_spec.h"

/* Its place among the specs, or -1 if the set does not accept it. */
int option_find(const OptionSet *set, const char *name);
/* Fails with the options that there are. The value goes into the hint, where it carries over. */
_Noreturn void option_name_refuse(const OptionSet *set, const char *name, const char *value);

#endif

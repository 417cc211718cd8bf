/* The arguments that tracking's functions have in common. */
#ifndef SKETCHFREQ_TRACK_ARGUMENTS_H
#define SKETCHFREQ_TRACK_ARGUMENTS_H

#include "pg/module.h"

void require_argument(FunctionCallInfo fcinfo, int number, const char *name);
/* The first: a view's name, taken as it is. */
char *name_argument(FunctionCallInfo fcinfo);

#endif

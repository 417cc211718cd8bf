/* Building a jsonb object field by field. */
#ifndef SKETCHFREQ_PG_JSON_H
#define SKETCHFREQ_PG_JSON_H

#include "pg/module.h"

#include "lib/stringinfo.h"

StringInfo json_begin(void);
Datum json_finish(StringInfo json);

/* NULL, and a number that is not finite, become null. */
void json_add_text(StringInfo json, const char *name, const char *value);
void json_add_integer(StringInfo json, const char *name, int64_t value);
void json_add_real(StringInfo json, const char *name, double value, int digits);

void json_begin_object(StringInfo json, const char *name);
void json_end_object(StringInfo json);

#endif

/* From a SQL type to the key type that it makes, and the types and collations that are refused. */
#ifndef SKETCHFREQ_KEYS_DESCRIBE_H
#define SKETCHFREQ_KEYS_DESCRIBE_H

#include "pg/module.h"

/* Only an anonymous row needs the value. */
const char *key_type_of(Oid type, Oid collation, NullableDatum value);
/*
 * The collation of one argument of a call, or of an aggregate's key. PG_GET_COLLATION() blends it
 * with those of the other text arguments, such as the options.
 */
Oid key_collation(FunctionCallInfo fcinfo, int argument);
void key_check_collation(Oid type, Oid collation);
/* What to count in place of a type that can be no key. */
const char *key_type_hint(Oid type);
/* Refuses a huge row or array before it is unpacked, and returns any other. */
Datum key_checked_container(Datum value);

#endif

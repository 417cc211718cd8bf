/* Finding the table sketch_model whatever the search path, and a model's stored name in it. */
#ifndef SKETCHFREQ_CATALOG_LOCATION_H
#define SKETCHFREQ_CATALOG_LOCATION_H

#include "pg/module.h"

#define CATALOG_TABLE "sketch_model"

Oid catalog_table(void);
/* Qualified and quoted, for SQL. */
const char *catalog_table_name(void);

/*
 * A model's name as a sketch stores it: in UTF-8, or by version 1.0.0 in the encoding of whichever
 * database built it. The name is only a label, so none of this ever fails on a strange one.
 */
/* In the database's encoding, or NULL if that cannot spell it. */
const char *model_name_from_stored(const char *stored);
/* The same, with a question mark for each byte that it cannot spell. */
const char *model_name_to_show(const char *stored);

#endif

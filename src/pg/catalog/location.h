/* Finding the table sketch_model in the extension's schema, whatever the search path. */
#ifndef SKETCHFREQ_CATALOG_LOCATION_H
#define SKETCHFREQ_CATALOG_LOCATION_H

#include "pg/module.h"

#define CATALOG_TABLE "sketch_model"

Oid catalog_table(void);
/* Qualified and quoted, for SQL. */
const char *catalog_table_name(void);

#endif

/* The table sketch_model: reading its rows directly, and the names that it gives. */
#ifndef SKETCHFREQ_CATALOG_TABLE_H
#define SKETCHFREQ_CATALOG_TABLE_H

#include "pg/catalog/location.h"

#include "utils/rel.h"
#include "utils/snapshot.h"

/* A sketch stores its model's name. */
#define MAX_MODEL_NAME_BYTES 63

typedef enum Column
{
	COLUMN_NAME = 1,
	COLUMN_KIND,
	COLUMN_WEIGHTS,
	COLUMN_DIGEST,
	COLUMN_BUILTIN
} Column;

/* Rows are read directly, so a table that its owner has altered must not be taken on trust. */
void check_columns(Relation table);
/* For reading; fails without the SELECT privilege. */
Relation open_catalog(void);

/* Each gives a copy, or NULL. */
HeapTuple find_row(Relation table, Snapshot snapshot, const char *name);
HeapTuple find_users_row_by_digest(Relation table, Snapshot snapshot, const char *digest);
/* A built-in model is the same one whether or not the name, or the row, is one set aside. */
HeapTuple find_builtin_row(Relation table, Snapshot snapshot, const char *name);

/* 0 for NULL. */
Datum column_of_row(Relation table, HeapTuple row, Column column);
/* Empty for NULL. */
char *column_text(Relation table, HeapTuple row, Column column);
bool column_equals(Relation table, HeapTuple row, Column column, const char *expected);
bool row_is_builtin(Relation table, HeapTuple row);

/* NAME@DIGEST, under which a model stays when another takes its name. */
char *name_set_aside(const char *name, const char *digest);
/* Whether every release has had a built-in model of this name, so that no user can own one. */
bool is_reserved_name(const char *name);

#endif

/* The rows of a set-returning function, most of which begin with a key. */
#ifndef SKETCHFREQ_FUNCTIONS_ROWS_H
#define SKETCHFREQ_FUNCTIONS_ROWS_H

#include "pg/keys/keys.h"

#include "access/htup.h"
#include "nodes/execnodes.h"

typedef struct Rows
{
	ReturnSetInfo *result;
	HeapTuple fixed; /* one row of an item, a count and a flag, to be filled in again and again */

	const char *key_type;
	KeyDecoder *decoder; /* NULL to give keys as text */
	MemoryContext scratch;
	size_t count;
} Rows;

Rows rows_start(FunctionCallInfo fcinfo);
void rows_add(Rows *rows, Datum *values);
/* For the columns item, frequency and exact. */
void rows_add_count(Rows *rows, Datum item, int64_t frequency, bool is_exact);

/* Items are to be of that argument's type, or text if this form of the function lacks it. */
void rows_expect_keys(Rows *rows, FunctionCallInfo fcinfo, int type_argument, const char *key_type);
/* Lasts until the next call. */
Datum rows_item(Rows *rows, Bytes key);

#endif

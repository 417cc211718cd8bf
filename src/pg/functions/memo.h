/*
 * A reader's latest result, given again while its arguments stay the same. A query often repeats
 * one sketch beside many rows, as when it divides each key's count by the total.
 */
#ifndef SKETCHFREQ_PG_FUNCTIONS_MEMO_H
#define SKETCHFREQ_PG_FUNCTIONS_MEMO_H

#include "pg/module.h"

/* Takes over fn_extra. That many of the first arguments are sketches. */
Datum call_memoized(PGFunction function, FunctionCallInfo fcinfo, int sketch_count);

#define MEMOIZED_FUNCTION(name, sketch_count)                                                      \
	static Datum compute_##name(PG_FUNCTION_ARGS);                                                 \
	SQL_FUNCTION(name)                                                                             \
	{                                                                                              \
		return call_memoized(compute_##name, fcinfo, sketch_count);                                \
	}                                                                                              \
	static Datum compute_##name(PG_FUNCTION_ARGS)

#endif

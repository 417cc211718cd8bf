/*
 * Unpacked sketches, kept between the calls of one function in one query, so that a join that
 * probes a sketch a million times unpacks it and prepares its method once.
 *
 * A value is recognised by its TOAST pointer or its digest, never by its address.
 */
#ifndef SKETCHFREQ_FUNCTIONS_CACHE_H
#define SKETCHFREQ_FUNCTIONS_CACHE_H

#include "pg/keys/keys.h"

#include "utils/hsearch.h"

#include "answer/answers.h"
#include "answer/frequency.h"
#include "pg/datum.h"

typedef struct SketchIdentity
{
	uint8_t bytes[16]; /* a TOAST pointer, or the value's header */
	uint64_t length;   /* 0 for a TOAST pointer, and all ones for an unpacked sum */
} SketchIdentity;

#define PREPARED_METHODS 8

typedef struct PreparedMethod
{
	bool is_ready;
	Reading *reading; /* NULL for an exact form */
	MemoryContext context;
	SeenText method;
	SeenText model;
	uint64_t model_digest; /* 0 unless it uses a model */
	uint64 catalog_epoch;  /* when that was last confirmed */
} PreparedMethod;

typedef struct OpenSketch
{
	const Sketch *sketch;
	MemoryContext context; /* holds all of this */
	KeyEncoder *encoder;
	const Distribution *distribution;
	size_t probes_left; /* until it is made quicker to probe */
	bool is_kept;
	size_t charged_bytes;
	PreparedMethod methods[PREPARED_METHODS]; /* the one that was last asked for comes first */
} OpenSketch;

typedef struct SketchCache
{
	SketchIdentity latest_identity;
	OpenSketch *latest;
	HTAB *seen;
	MemoryContext spare; /* for the sketch that is not being kept */
	size_t kept_bytes;
	const char *key_type; /* of the first sketch that was probed */
	KeyEncoder *encoder;  /* for all of that type, or NULL */
} SketchCache;

/* Takes over fn_extra. */
SketchCache *cache_of_call(FunctionCallInfo fcinfo);
void identify_packed_sketch(Datum datum, SketchIdentity *identity);
OpenSketch *open_other_sketch(FunctionCallInfo fcinfo, const SketchIdentity *identity);

/* For when the latest sketch has grown or shrunk. If it no longer fits, it is no longer kept. */
void charge_open_sketch(FunctionCallInfo fcinfo);

static ALWAYS_INLINE SketchIdentity
identify_sketch(Datum datum)
{
	const struct varlena *value = (const struct varlena *) DatumGetPointer(datum);
	SketchIdentity identity = {0};

	StaticAssertStmt(sizeof(varatt_external) == sizeof(identity.bytes), "TOAST pointer must fit");
	if (VARATT_IS_EXTERNAL_ONDISK(value))
		memcpy(identity.bytes, VARDATA_EXTERNAL(value), sizeof(identity.bytes));
	else if (!VARATT_IS_EXTERNAL(value) && !VARATT_IS_COMPRESSED(value) &&
			 VARSIZE_ANY_EXHDR(value) >= FORMAT_HEADER_BYTES)
	{
		memcpy(identity.bytes, VARDATA_ANY(value), FORMAT_HEADER_BYTES);
		identity.length = VARSIZE_ANY_EXHDR(value);
	}
	else
		identify_packed_sketch(datum, &identity);
	return identity;
}

/* Opens the first argument. Takes over fn_extra. */
static ALWAYS_INLINE OpenSketch *
open_sketch(FunctionCallInfo fcinfo)
{
	const SketchCache *cache = fcinfo->flinfo->fn_extra;
	SketchIdentity identity = identify_sketch(PG_GETARG_DATUM(0));

	if (LIKELY(cache != NULL && cache->latest != NULL &&
			   memcmp(&identity, &cache->latest_identity, sizeof(identity)) == 0))
		return cache->latest;
	return open_other_sketch(fcinfo, &identity);
}

#endif

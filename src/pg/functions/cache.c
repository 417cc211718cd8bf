/*
 * A sketch is kept when it comes back a second time, so a plain scan keeps nothing. Once the
 * budget is spent the kept ones stay: a nested loop visits its sketches in a cycle, in which
 * evicting the oldest would miss every time.
 */
#include "pg/functions/cache.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#define LEAST_BUDGET ((size_t) 96 << 20)
#define MOST_IDENTITIES 16384

typedef struct SeenSketch
{
	SketchIdentity identity;
	OpenSketch *kept;
	bool is_too_large;
} SeenSketch;

void
identify_packed_sketch(Datum datum, SketchIdentity *identity)
{
	const UnpackedSum *sum = unpacked_sum_of(datum);

	if (sum != NULL)
	{
		store_u64(identity->bytes, unpacked_sum_number(sum));
		identity->length = UINT64_MAX;
		return;
	}

	Bytes header = varlena_bytes(PG_DETOAST_DATUM_SLICE(datum, 0, FORMAT_HEADER_BYTES));

	memcpy(identity->bytes, header.data, LESSER(header.length, FORMAT_HEADER_BYTES));
	identity->length = toast_raw_datum_size(datum) - VARHDRSZ;
}

SketchCache *
cache_of_call(FunctionCallInfo fcinfo)
{
	FmgrInfo *call = fcinfo->flinfo;

	if (call->fn_extra != NULL)
		return call->fn_extra;

	SketchCache *cache = MemoryContextAllocZero(call->fn_mcxt, sizeof(SketchCache));
	HASHCTL table = {
		.keysize = sizeof(SketchIdentity), .entrysize = sizeof(SeenSketch), .hcxt = call->fn_mcxt};

	cache->seen = hash_create("sketches seen", 16, &table, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	return call->fn_extra = cache;
}

static OpenSketch *
unpack_into(MemoryContext context, Datum datum)
{
	MemoryContext caller = MemoryContextSwitchTo(context);
	OpenSketch *open = NEW(OpenSketch);

	open->context = context;

	/* An unpacked sum is there whenever its number comes again. */
	open->sketch = sketch_held_from_datum(datum);
	MemoryContextSwitchTo(caller);
	return open;
}

static size_t
budget(void)
{
	return GREATER(LEAST_BUDGET, (size_t) work_mem << 10);
}

/* For the sketch itself, and for all that its method has prepared. */
static void
charge(SketchCache *cache)
{
	OpenSketch *open = cache->latest;

	cache->kept_bytes -= open->charged_bytes;
	open->charged_bytes = MemoryContextMemAllocated(open->context, true);
	cache->kept_bytes += open->charged_bytes;
}

OpenSketch *
open_other_sketch(FunctionCallInfo fcinfo, const SketchIdentity *identity)
{
	SketchCache *cache = cache_of_call(fcinfo);
	bool seen_before;
	SeenSketch *seen = hash_search(
		cache->seen, identity,
		hash_get_num_entries(cache->seen) < MOST_IDENTITIES ? HASH_ENTER : HASH_FIND, &seen_before);

	if (seen != NULL && !seen_before)
		*seen = (SeenSketch){.identity = *identity};
	cache->latest = NULL;
	cache->latest_identity = *identity;
	if (seen != NULL && seen->kept != NULL)
		return cache->latest = seen->kept;

	if (cache->spare == NULL)
		cache->spare =
			AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "open sketch", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(cache->spare);
	cache->latest = unpack_into(cache->spare, PG_GETARG_DATUM(0));
	if (seen != NULL && seen_before && !seen->is_too_large && cache->kept_bytes < budget())
	{
		seen->kept = cache->latest;
		seen->kept->is_kept = true;
		cache->spare = NULL;
		charge(cache);
	}
	return cache->latest;
}

void
charge_open_sketch(FunctionCallInfo fcinfo)
{
	SketchCache *cache = fcinfo->flinfo->fn_extra;
	OpenSketch *open = cache->latest;

	if (!open->is_kept)
		return;
	charge(cache);
	if (cache->kept_bytes <= budget())
		return;

	SeenSketch *seen = hash_search(cache->seen, &cache->latest_identity, HASH_FIND, NULL);

	seen->kept = NULL;
	seen->is_too_large = true;
	open->is_kept = false;
	cache->kept_bytes -= open->charged_bytes;
	if (cache->spare != NULL)
		MemoryContextDelete(cache->spare);
	cache->spare = open->context;
}

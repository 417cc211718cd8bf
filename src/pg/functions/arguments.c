#include "pg/functions/arguments.h"

#include "utils/memutils.h"

typedef struct KeptProbes
{
	MemoryContext context;
	ProbeList probes;
	ArrayType *array; /* NULL if its keys may mean something else in the next call */
	const char *key_type;
	uint64_t seed;
} KeptProbes;

static bool
can_serve(const KeptProbes *kept, const ArrayType *array, const Sketch *sketch)
{
	return kept->array != NULL && kept->seed == sketch->shape.seed &&
		   strcmp(kept->key_type, sketch->key_type) == 0 &&
		   VARSIZE(kept->array) == VARSIZE(array) &&
		   memcmp(kept->array, array, VARSIZE(array)) == 0;
}

static void
prepare_probes(KeptProbes *kept, ArrayType *array, Oid collation, const Sketch *sketch)
{
	kept->probes = (ProbeList){key_list_from_array(array, collation, sketch),
							   run_empty(key_coding(sketch->key_type))};
	if (*sketch->key_type == '\0')
		return;

	KeyEncoder *encoder = key_probe_create(ARR_ELEMTYPE(array), collation, sketch);
	KeyTable *keys = key_list_by_name(&kept->probes.list, encoder);

	kept->probes.places = run_of_places(keys, sketch->key_type);
	key_table_free(keys);
	kept->key_type = pstrdup(sketch->key_type);
	kept->seed = sketch->shape.seed;

	/* Other encoders may look at the sketch, or at a setting such as TimeZone. */
	if (encoder->path != KEY_PATH_GENERAL && sketch->total > 0)
		kept->array = array;
}

const ProbeList *
probe_list_argument(FunctionCallInfo fcinfo, int number, const Sketch *sketch)
{
	ArrayType *array = PG_GETARG_ARRAYTYPE_P(number);
	KeptProbes *kept = fcinfo->flinfo->fn_extra;

	if (kept == NULL)
	{
		kept = MemoryContextAllocZero(fcinfo->flinfo->fn_mcxt, sizeof(KeptProbes));
		kept->context =
			AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "probes", ALLOCSET_DEFAULT_SIZES);
		fcinfo->flinfo->fn_extra = kept;
	}
	if (can_serve(kept, array, sketch))
		return &kept->probes;
	kept->array = NULL;
	MemoryContextReset(kept->context);

	MemoryContext caller = MemoryContextSwitchTo(kept->context);

	prepare_probes(kept, DatumGetArrayTypePCopy(PointerGetDatum(array)),
				   key_collation(fcinfo, number), sketch);
	MemoryContextSwitchTo(caller);
	return &kept->probes;
}

const Sketch *
second_sketch_argument(FunctionCallInfo fcinfo, const Sketch *first)
{
	if (PG_ARGISNULL(1))
		return sketch_create(&first->shape, "", pool_current());

	const Sketch *second = sketch_from_datum(PG_GETARG_DATUM(1));

	require_comparable_keys(first, second);
	return second;
}

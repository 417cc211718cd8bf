#include "pg/functions/selection.h"

#include "utils/expandeddatum.h"

typedef struct ExpandedSelection
{
	ExpandedObjectHeader header;
	Selection selection;
	const struct varlena *packed; /* NULL until it is needed */
} ExpandedSelection;

static Size
flat_size(ExpandedObjectHeader *header)
{
	ExpandedSelection *expanded = (ExpandedSelection *) header;

	if (expanded->packed == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(header->eoh_context);

		expanded->packed =
			PG_DETOAST_DATUM(computed_to_datum(selection_packed(&expanded->selection)));
		MemoryContextSwitchTo(caller);
	}
	return VARSIZE(expanded->packed);
}

static void
flatten(ExpandedObjectHeader *header, void *flat, Size size)
{
	memcpy(flat, ((const ExpandedSelection *) header)->packed, size);
}

static const ExpandedObjectMethods selection_methods = {flat_size, flatten};

/* Before 16 the server may look at what precedes a pointer, so it gets a chunk of its own. */
Datum
selection_to_datum(Selection selection)
{
	ExpandedSelection *expanded = NEW(ExpandedSelection);

	expanded->selection = selection;
	EOH_init_header(&expanded->header, &selection_methods, CurrentMemoryContext);
	return PointerGetDatum(
		memcpy(palloc(EXPANDED_POINTER_SIZE), expanded->header.eoh_ro_ptr, EXPANDED_POINTER_SIZE));
}

const Selection *
selection_of(Datum datum)
{
	return VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(datum)) &&
				   DatumGetEOHP(datum)->eoh_methods == &selection_methods
			   ? &((const ExpandedSelection *) DatumGetEOHP(datum))->selection
			   : NULL;
}

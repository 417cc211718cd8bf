#include "pg/functions/selection.h"

#include "pg/datum.h"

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

Datum
selection_to_datum(Selection selection)
{
	ExpandedSelection *expanded = NEW(ExpandedSelection);

	expanded->selection = selection;
	return expanded_to_datum(&expanded->header, &selection_methods);
}

const Selection *
selection_of(Datum datum)
{
	const ExpandedSelection *expanded =
		(ExpandedSelection *) expanded_of(datum, &selection_methods);

	return expanded != NULL ? &expanded->selection : NULL;
}

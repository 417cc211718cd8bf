/* The sketch that a group's parts come to. */
#include "pg/track/parts/tally.h"

#include "utils/array.h"
#include "utils/datum.h"

#include "pg/datum.h"

Sketch *
template_from_datum(Datum datum)
{
	Sketch *template = sketch_copied_from_datum(datum);

	if (template->total != 0 || *template->key_type == '\0')
		fail(FAULT_INVALID_ARGUMENT, "blank sketch must be empty and have a key type", NULL, NULL);
	template->shape.is_sum = false;
	return template;
}

/* A part that has counters is its own sum, once it is validated. 0 for any other. */
static Datum
sketch_in_part(const Sketch *template, Bytes part)
{
	Reader reader = reader_of(part, PART_SUBJECT);

	if (part_read_flags(&reader, false) != PART_IS_SKETCH)
		return (Datum) 0;

	Bytes value = read_bytes(&reader, reader_remaining(&reader));

	if (format_read_summary(value).is_exact)
		return (Datum) 0;

	Sketch *sketch = format_read(value);
	bool is_as_template = sketch->total > 0 && shapes_equal(&sketch->shape, &template->shape) &&
						  sketch->shape.exact == template->shape.exact &&
						  sketch->shape.allowance == template->shape.allowance &&
						  strcmp(sketch->key_type, template->key_type) == 0;

	sketch_free(sketch);
	return is_as_template ? bytes_to_datum(value) : (Datum) 0;
}

Datum
sum_parts(const Sketch *template, List *parts)
{
	Sketch as_sum = *template;
	Tally added = tally_create(&as_sum, false), removed = tally_create(&as_sum, true);
	ListCell *cell;

	as_sum.shape.is_sum = true;
	added.defers_check = true;

	foreach (cell, parts)
	{
		struct varlena *value = PG_DETOAST_DATUM_PACKED(PointerGetDatum(lfirst(cell)));
		Bytes part = varlena_bytes(value);
		Datum alone = list_length(parts) == 1 ? sketch_in_part(template, part) : (Datum) 0;

		if (alone != (Datum) 0)
			return alone;
		tally_add_part(part_is_removal(part) ? &removed : &added, part);
		if (value != lfirst(cell))
			pfree(value);
	}
	if (removed.total > 0 && !tally_try_subtract(&added, &removed))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("tracking view has a count below zero"),
				errdetail("Rows were removed that it never counted, as when triggers were off, or "
						  "a key's weights come to less than zero."),
				errhint("Correct the weights, or call sketch_recount() to count the rows afresh."));
	if (added.total == 0)
		return (Datum) 0;

	Builder *builder = tally_builder(&added);

	/* Within its allowance, it is the very value that an aggregate of the rows would give. */
	builder->sketch.shape.is_sum = false;
	builder->sketch.shape.is_sum = !builder_will_stay_exact(builder);

	Datum value = builder_to_datum(builder, added.needs_check);

	if (unpacked_sum_of(value) == NULL)
		builder_free(builder); /* the reader that comes next needs as much memory again */
	return value;
}

/* The latest call, since a correlated subquery reads one group again for each of its rows. */
typedef struct LatestMerge
{
	Datum template;
	Datum parts;
	Datum sketch;
} LatestMerge;

static void
keep_copy(Datum *kept, Datum value, MemoryContext context)
{
	MemoryContext caller = MemoryContextSwitchTo(context);

	pool_free(DatumGetPointer(*kept));
	*kept = (Datum) 0;
	if (value != (Datum) 0)
		*kept = datumCopy(value, false, -1);
	MemoryContextSwitchTo(caller);
}

static List *
elements_of(ArrayType *array)
{
	ArrayIterator each = array_create_iterator(array, 0, NULL);
	List *elements = NIL;
	Datum element;
	bool is_null;

	while (array_iterate(each, &element, &is_null))
		if (!is_null)
			elements = lappend(elements, DatumGetPointer(element));
	return elements;
}

SQL_FUNCTION(sketch_track_merge)
{
	MemoryContext context = fcinfo->flinfo->fn_mcxt;
	Datum template = PointerGetDatum(PG_DETOAST_DATUM(PG_GETARG_DATUM(0)));
	Datum parts = PointerGetDatum(PG_GETARG_ARRAYTYPE_P(1));

	if (fcinfo->flinfo->fn_extra == NULL)
		fcinfo->flinfo->fn_extra = MemoryContextAllocZero(context, sizeof(LatestMerge));

	LatestMerge *latest = fcinfo->flinfo->fn_extra;

	if (latest->sketch != (Datum) 0 && datumIsEqual(latest->parts, parts, false, -1) &&
		datumIsEqual(latest->template, template, false, -1))
		return datumCopy(latest->sketch, false, -1);

	Datum sketch = sum_parts(template_from_datum(template), elements_of(DatumGetArrayTypeP(parts)));

	keep_copy(&latest->sketch, (Datum) 0, context);
	keep_copy(&latest->template, template, context);
	keep_copy(&latest->parts, parts, context);
	keep_copy(&latest->sketch, sketch, context);
	fcinfo->isnull = sketch == (Datum) 0;
	return sketch;
}

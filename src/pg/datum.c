#include "pg/datum.h"

#include "access/detoast.h"

/* Fetching a slice costs about as much as several kilobytes more do. */
#define LEAST_BYTES_TO_SLICE 16384
#define FIRST_SLICE_BYTES 1900 /* within one of the server's chunks */

#define PROBES_BEFORE_PACKING 8

Datum
expanded_to_datum(ExpandedObjectHeader *header, const ExpandedObjectMethods *methods)
{
	EOH_init_header(header, methods, CurrentMemoryContext);

	/* Before 16, an aggregate's result is packed at once unless it is a chunk of this context. */
	return PointerGetDatum(
		memcpy(palloc(EXPANDED_POINTER_SIZE), header->eoh_ro_ptr, EXPANDED_POINTER_SIZE));
}

ExpandedObjectHeader *
expanded_of(Datum datum, const ExpandedObjectMethods *methods)
{
	if (LIKELY(!VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(datum))))
		return NULL;
	return DatumGetEOHP(datum)->eoh_methods == methods ? DatumGetEOHP(datum) : NULL;
}

struct UnpackedSum
{
	ExpandedObjectHeader header;
	uint64_t number;
	Builder *builder;
	bool needs_check;
	const Sketch *packed; /* NULL until it is needed, as are the bytes */
	Writer bytes;
	size_t probes;
};

static const Sketch *
pack(UnpackedSum *sum)
{
	if (sum->packed != NULL)
		return sum->packed;

	Sketch *sketch = builder_finish(sum->builder);

	if (sum->needs_check)
		format_check_keys(sketch->exact);
	return sum->packed = sketch;
}

/* The caller may be in a context that cannot free, as a sort is from PostgreSQL 17. */
static Size
flat_size(ExpandedObjectHeader *header)
{
	UnpackedSum *sum = (UnpackedSum *) header;

	if (sum->bytes.data == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(header->eoh_context);
		Writer bytes = {0};

		format_write_as_it_is(&bytes, pack(sum));
		sum->bytes = bytes;
		MemoryContextSwitchTo(caller);
	}
	return VARHDRSZ + sum->bytes.length;
}

static void
flatten(ExpandedObjectHeader *header, void *flat, Size size)
{
	SET_VARSIZE(flat, size);
	memcpy(VARDATA(flat), ((const UnpackedSum *) header)->bytes.data, size - VARHDRSZ);
}

static const ExpandedObjectMethods unpacked_sum_methods = {flat_size, flatten};

Datum
builder_to_datum(Builder *builder, bool needs_check)
{
	static uint64_t latest_number;

	if (!builder_will_stay_exact(builder))
	{
		Datum value = sketch_to_datum(builder_finish(builder));

		if (needs_check)
			format_check(datum_bytes(value));
		return value;
	}

	UnpackedSum *sum = NEW(UnpackedSum);

	*sum = (UnpackedSum){.number = ++latest_number, .builder = builder, .needs_check = needs_check};
	return expanded_to_datum(&sum->header, &unpacked_sum_methods);
}

UnpackedSum *
unpacked_sum_of(Datum datum)
{
	return (UnpackedSum *) expanded_of(datum, &unpacked_sum_methods);
}

const Sketch *
unpacked_sum_outline(const UnpackedSum *sum)
{
	return &sum->builder->sketch;
}

uint64_t
unpacked_sum_number(const UnpackedSum *sum)
{
	return sum->number;
}

int64_t
unpacked_sum_count(UnpackedSum *sum, Bytes key_bytes)
{
	if (++sum->probes <= PROBES_BEFORE_PACKING && sum->packed == NULL)
		return builder_exact_count(sum->builder, key_bytes);

	ExactCounts *exact = pack(sum)->exact;

	if (sum->probes == PROBES_BEFORE_PACKING + exact_probes_worth_preparing_for(exact))
		exact_expect_probes(exact, SIZE_MAX);
	return exact_count(exact, key_bytes);
}

static void
fetch_slice(void *pointer, size_t offset, size_t length, uint8_t *to)
{
	struct varlena *slice = detoast_attr_slice(pointer, (int32) offset, (int32) length);

	if (VARSIZE_ANY_EXHDR(slice) != length)
		elog(ERROR, "slice of a sketch is cut short");
	memcpy(to, VARDATA_ANY(slice), length);
	pfree(slice);
}

/* Of a value that is stored out of line and not compressed; otherwise 0. */
static size_t
sliceable_length(const struct varlena *value)
{
	struct varatt_external pointer;

	if (!VARATT_IS_EXTERNAL_ONDISK(value))
		return 0;
	VARATT_EXTERNAL_GET_POINTER(pointer, value);
	return VARATT_EXTERNAL_IS_COMPRESSED(pointer) ? 0 : (size_t) pointer.va_rawsize - VARHDRSZ;
}

Bytes
datum_start(Datum datum, void **copy)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum), *start;

	if (sliceable_length(value) == 0)
		start = pg_detoast_datum_packed(value);
	else
	{
		start = detoast_attr_slice(value, 0, FIRST_SLICE_BYTES);

		size_t needed =
			LESSER(format_bytes_before_body(varlena_bytes(start)), sliceable_length(value));

		if (needed > VARSIZE_ANY_EXHDR(start))
		{
			pfree(start);
			start = detoast_attr_slice(value, 0, (int32) needed);
		}
	}
	if (copy != NULL)
		*copy = start != value ? start : NULL;
	return varlena_bytes(start);
}

static Sketch *
open_value(Datum datum, bool must_copy)
{
	struct varlena *given = (struct varlena *) DatumGetPointer(datum);
	StoredValue value = {.length = sliceable_length(given), .fetch = fetch_slice};
	void *copy = NULL;

	if (value.length >= LEAST_BYTES_TO_SLICE)
	{
		value.start = datum_start(datum, &copy);
		value.source = memcpy(palloc(VARSIZE_ANY(given)), given, VARSIZE_ANY(given));
	}
	else
	{
		struct varlena *whole = pg_detoast_datum_packed(given);

		if (whole == given && must_copy)
			whole = memcpy(RAW_ARRAY(char, VARSIZE_ANY(given)), given, VARSIZE_ANY(given));
		copy = whole != given ? whole : NULL;
		value.start = varlena_bytes(whole);
		value.length = value.start.length;
	}

	Sketch *sketch = format_open_in_slices(&value);

	if (!sketch_is_exact(sketch))
		pool_free(copy);
	return sketch;
}

const Sketch *
sketch_from_datum(Datum datum)
{
	UnpackedSum *sum = unpacked_sum_of(datum);

	return sum != NULL ? pack(sum) : open_value(datum, false);
}

Sketch *
sketch_copied_from_datum(Datum datum)
{
	return open_value(datum, true);
}

const Sketch *
sketch_held_from_datum(Datum datum)
{
	UnpackedSum *sum = unpacked_sum_of(datum);

	return sum != NULL ? pack(sum) : open_value(datum, true);
}

static Datum
written_datum(void (*write)(Writer *, const Sketch *), const Sketch *sketch)
{
	Writer writer = {0};

	write_space(&writer, VARHDRSZ);
	write(&writer, sketch);
	SET_VARSIZE(writer.data, writer.length);
	return PointerGetDatum(writer.data);
}

Datum
sketch_to_datum(const Sketch *sketch)
{
	return written_datum(format_write, sketch);
}

Datum
computed_to_datum(const Sketch *sketch)
{
	return written_datum(format_write_as_it_is, sketch);
}

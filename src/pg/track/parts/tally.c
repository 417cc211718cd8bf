#include "pg/track/parts/tally.h"

#include "miscadmin.h"

#include "format/format.h"
#include "summary/key_type.h"
#include "summary/subtract.h"

#define PART_VERSION 1
#define ONE_BYTE_VARINT 127

/*
 * A list of keys gives way to a sketch at about a sketch's memory, which is four times its size
 * option. So the groups of a bulk load mostly build theirs one after another, in the same memory.
 */
#define LIST_BYTES_PER_SIZE 4
#define LEAST_LIST_LIMIT (INT64_C(256) << 10)
#define MOST_LIST_LIMIT (INT64_C(16) << 20)
#define STORED_LIST_DIVISOR 16 /* a stored sketch is packed */

static size_t
list_limit(const Tally *tally)
{
	return (size_t) CLAMP(LIST_BYTES_PER_SIZE * shape_size(&tally->blank->shape), LEAST_LIST_LIMIT,
						  MOST_LIST_LIMIT);
}

Tally
tally_create(const Sketch *blank, bool is_removal)
{
	return (Tally){.blank = blank, .is_removal = is_removal, .context = CurrentMemoryContext};
}

static void
add_to_total(Tally *tally, int64_t weight)
{
	if (UNLIKELY(weight > INT64_MAX - tally->total))
	{
		Sketch full = *tally->blank;

		full.total = tally->total;
		sketch_refuse_weight(&full, weight);
	}
	tally->total += weight;
}

static void
add_to_sketch(Tally *tally, Bytes key, int64_t weight)
{
	if (UNLIKELY(tally->waiting == NULL))
		tally->waiting = pool_alloc(pool_of(tally->context), sizeof(RowBatch));
	batch_add(tally->waiting, tally->sketch, key, weight);
}

Sketch *
tally_sketch(Tally *tally)
{
	const Sketch *blank = tally->blank;
	Reader reader = reader_of(written_bytes(&tally->keys), PART_SUBJECT);

	if (tally->sketch == NULL)
		tally->sketch = sketch_create(&blank->shape, blank->key_type, pool_of(tally->context));
	while (reader_remaining(&reader) > 0)
	{
		int64_t weight = (int64_t) read_varint(&reader);

		CHECK_FOR_INTERRUPTS();
		add_to_sketch(tally, read_string(&reader), weight);
	}
	tally->keys.length = 0;
	if (tally->waiting != NULL)
		batch_flush(tally->waiting, tally->sketch);
	return tally->sketch;
}

static void
add_to_list(Tally *tally, Bytes key, int64_t weight)
{
	Writer *list = &tally->keys;

	if (LIKELY(weight <= ONE_BYTE_VARINT && key.length <= ONE_BYTE_VARINT &&
			   list->length + 2 + key.length <= list->capacity))
	{
		uint8_t *row = list->data + list->length;

		row[0] = (uint8_t) weight;
		row[1] = (uint8_t) key.length;
		copy_name(row + 2, key);
		list->length += 2 + key.length;
	}
	else
	{
		MemoryContext caller = MemoryContextSwitchTo(tally->context);

		write_varint(list, (uint64_t) weight);
		write_string(list, key);
		MemoryContextSwitchTo(caller);
	}
	if (list->length > LEAST_LIST_LIMIT && list->length > list_limit(tally))
		tally_sketch(tally);
}

void
tally_add(Tally *tally, Bytes key, int64_t weight)
{
	add_to_total(tally, weight);
	if (tally->sketch != NULL)
		add_to_sketch(tally, key, weight);
	else
		add_to_list(tally, key, weight);
}

void
part_begin(Writer *writer, int flags)
{
	write_space(writer, VARHDRSZ);
	write_u8(writer, PART_VERSION);
	write_u8(writer, (uint8_t) flags);
}

bytea *
part_end(Writer *writer)
{
	SET_VARSIZE(writer->data, writer->length);
	return (bytea *) writer->data;
}

int64_t
part_read_flags(Reader *reader, int least, int most)
{
	read_bounded(reader, "version", PART_VERSION, PART_VERSION);
	return read_bounded(reader, "flags", least, most);
}

static int64_t
read_flags(Reader *reader)
{
	return part_read_flags(reader, 0, PART_IS_REMOVAL | PART_IS_SKETCH);
}

bool
part_is_removal(Bytes part)
{
	Reader reader = reader_of(part, PART_SUBJECT);

	return (read_flags(&reader) & PART_IS_REMOVAL) != 0;
}

void
tally_add_sketch(Tally *tally, Bytes value)
{
	MemoryContext caller = MemoryContextSwitchTo(tally->context);
	Sketch *sketch = format_read(value);

	shapes_must_merge(&tally->blank->shape, &sketch->shape);
	sketch->key_type = key_type_unify(tally->blank->key_type, sketch->key_type);
	add_to_total(tally, sketch->total);
	if (tally->sketch == NULL)
		tally->sketch = sketch;
	else
	{
		sketch_merge(tally->sketch, sketch);
		sketch_free(sketch);
	}
	MemoryContextSwitchTo(caller);
}

void
tally_add_part(Tally *tally, Bytes part)
{
	Reader reader = reader_of(part, PART_SUBJECT);

	if (read_flags(&reader) & PART_IS_SKETCH)
		tally_add_sketch(tally, read_bytes(&reader, reader_remaining(&reader)));
	while (reader_remaining(&reader) > 0)
	{
		int64_t weight = read_bounded(&reader, "weight", 1, INT64_MAX);
		Bytes key = read_string(&reader);

		CHECK_FOR_INTERRUPTS();
		key_validate(tally->blank->key_type, key);
		tally_add(tally, key, weight);
	}
}

void
tally_add_stored_part(Tally *tally, Datum part)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(part);

	tally_add_part(tally, varlena_bytes(value));
	if (PointerGetDatum(value) != part)
		pfree(value);
}

/* The subtraction holds nothing but memory, so its refusal can be caught with no subtransaction. */
bool
tally_try_subtract(Tally *added, Tally *removed)
{
	MemoryContext caller = CurrentMemoryContext;
	Sketch *volatile rest = sketch_copy(tally_sketch(added));
	const Sketch *leaving = tally_sketch(removed);

	PG_TRY();
	{
		sketch_subtract(rest, leaving);
		sketch_settle(rest);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (geterrcode() != ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE)
			PG_RE_THROW();
		FlushErrorState();
		rest = NULL;
	}
	PG_END_TRY();
	if (rest == NULL)
		return false;
	sketch_free(added->sketch);
	added->sketch = rest;
	added->total = rest->total;
	return true;
}

bytea *
tally_to_part(Tally *tally)
{
	Writer writer = {0};
	bool as_sketch =
		tally->sketch != NULL || tally->keys.length > list_limit(tally) / STORED_LIST_DIVISOR;

	part_begin(&writer,
			   (tally->is_removal ? PART_IS_REMOVAL : 0) | (as_sketch ? PART_IS_SKETCH : 0));
	if (as_sketch)
		format_write(&writer, tally_sketch(tally));
	else
		write_bytes(&writer, tally->keys.data, tally->keys.length);
	return part_end(&writer);
}

#include "pg/track/parts/tally.h"

#include "access/detoast.h"
#include "miscadmin.h"

#include "format/format.h"
#include "shape/key_type.h"

#define PART_VERSION 1
#define ONE_BYTE_VARINT 127

/*
 * A list of keys becomes a sketch at about a sketch's memory, which is four times its size
 * option. So the groups of a bulk load mostly build theirs one after another, in the same memory.
 */
#define LIST_BYTES_PER_SIZE 4
#define LEAST_LIST_LIMIT (INT64_C(256) << 10)
#define MOST_LIST_LIMIT (INT64_C(16) << 20)
#define STORED_LIST_DIVISOR 16 /* stored counters are packed */

/* A shorter list is likely to be compacted soon, and packing it would be wasted. */
#define LEAST_ROWS_TO_PACK 192

/* Rewriting takes time for each key, and a key takes this many times the bytes in a list. */
#define COST_OF_PACKED_BYTE 6

static size_t
list_limit(const Tally *tally)
{
	return (size_t) CLAMP(LIST_BYTES_PER_SIZE * shape_size(&tally->template->shape),
						  LEAST_LIST_LIMIT, MOST_LIST_LIMIT);
}

static bool
has_integer_keys(const Tally *tally)
{
	return *tally->template->key_type == KEY_INTEGER;
}

Tally
tally_create(const Sketch *template, bool is_removal)
{
	return (Tally){.template = template, .is_removal = is_removal, .context = CurrentMemoryContext};
}

static void
add_to_total(Tally *tally, int64_t weight)
{
	if (UNLIKELY(weight > INT64_MAX - tally->total))
		require_room(&tally->template->shape, tally->total, weight);
	tally->total += weight;
}

Builder *
tally_builder(Tally *tally)
{
	const Sketch *template = tally->template;
	Reader reader = reader_of(written_bytes(&tally->keys), PART_SUBJECT);

	if (tally->builder == NULL)
		tally->builder =
			builder_create(&template->shape, template->key_type, pool_of(tally->context));
	while (reader_remaining(&reader) > 0)
	{
		const uint8_t *row = reader.next;

		CHECK_FOR_INTERRUPTS();
		if (LIKELY((row[0] | row[1]) <= ONE_BYTE_VARINT))
		{
			builder_add(tally->builder, (Bytes){row + 2, row[1]}, row[0]);
			reader.next += 2 + row[1];
			continue;
		}

		int64_t weight = (int64_t) read_varint(&reader);

		builder_add(tally->builder, read_string(&reader), weight);
	}
	tally->keys.length = 0;
	tally->listed_rows = 0;
	return tally->builder;
}

const Sketch *
tally_sketch(Tally *tally)
{
	return builder_finish(tally_builder(tally));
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
		copy_key_bytes(row + 2, key);
		list->length += 2 + key.length;
	}
	else
	{
		MemoryContext caller = MemoryContextSwitchTo(tally->context);

		write_varint(list, (uint64_t) weight);
		write_string(list, key);
		MemoryContextSwitchTo(caller);
	}
	tally->listed_rows++;
	if (list->length > LEAST_LIST_LIMIT && list->length > list_limit(tally))
		tally_builder(tally);
}

void
tally_add(Tally *tally, Bytes key, int64_t weight)
{
	add_to_total(tally, weight);
	if (tally->builder != NULL)
		builder_add(tally->builder, key, weight);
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

int
part_read_flags(Reader *reader, bool is_bundle)
{
	read_bounded(reader, "version", PART_VERSION, PART_VERSION);

	int flags = read_u8(reader), form = flags & ~PART_IS_REMOVAL;

	if (is_bundle ? flags != PART_IS_BUNDLE
				  : form != 0 && form != PART_IS_SKETCH && form != PART_IS_INTEGERS)
		reader_reject(reader, "Its flags are not valid.");
	return flags;
}

bool
part_is_removal(Bytes part)
{
	Reader reader = reader_of(part, PART_SUBJECT);

	return (part_read_flags(&reader, false) & PART_IS_REMOVAL) != 0;
}

void
tally_add_sketch(Tally *tally, Bytes value)
{
	const Shape *shape = &tally->template->shape;
	MemoryContext caller = MemoryContextSwitchTo(tally->context);
	Sketch *sketch = (tally->defers_check ? format_open : format_read)(value);

	shapes_must_merge(shape, &sketch->shape);
	key_type_unify(tally->template->key_type, sketch->key_type);
	add_to_total(tally, sketch->total);
	tally->needs_check |= tally->defers_check && sketch_is_exact(sketch);

	/* The view's own options hold, or one inserted sketch could make every later merge fail. */
	bool must_be_refused = shape->exact == EXACT_ON && !sketch_is_exact(sketch);

	if (!must_be_refused)
		shape_take_exactness(&sketch->shape, shape);
	if (tally->builder == NULL && !must_be_refused)
	{
		tally->builder = builder_resume(sketch);
		builder_widen_key_type(tally->builder, tally->template->key_type);
	}
	else
	{
		builder_merge(tally->builder != NULL ? tally->builder : tally_builder(tally), sketch);
		sketch_free(sketch);
	}
	MemoryContextSwitchTo(caller);
}

void
tally_add_part(Tally *tally, Bytes part)
{
	Reader reader = reader_of(part, PART_SUBJECT);
	int flags = part_read_flags(&reader, false);
	uint8_t integer[8];

	if (flags & PART_IS_SKETCH)
		tally_add_sketch(tally, read_bytes(&reader, reader_remaining(&reader)));
	if ((flags & PART_IS_INTEGERS) && !has_integer_keys(tally))
		reader_reject(&reader, "Its keys are integers, and the view's are not.");
	while (reader_remaining(&reader) > 0)
	{
		int64_t weight = read_bounded(&reader, "weight", 1, INT64_MAX);
		Bytes key = {integer, sizeof(integer)};

		CHECK_FOR_INTERRUPTS();
		if (flags & PART_IS_INTEGERS)
			store_u64(integer, unzigzag(read_varint(&reader)));
		else
			key_validate(tally->template->key_type, key = read_string(&reader));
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

static bool
subtract_if_possible(Builder *builder, const Sketch *taken)
{
	if (shape_is_additive(&builder->sketch.shape))
		return builder_subtract(builder, taken);
	return sketch_is_exact(&builder->sketch) && sketch_is_exact(taken) &&
		   taken->total <= builder->sketch.total && builder_subtract_keys(builder, taken->exact);
}

bool
tally_try_subtract(Tally *added, Tally *removed)
{
	Builder *rest =
		builder_create(&added->template->shape, added->template->key_type, pool_of(added->context));

	builder_merge(rest, tally_sketch(added));
	if (!subtract_if_possible(rest, tally_sketch(removed)) || !builder_flush(rest))
	{
		builder_free(rest);
		return false;
	}
	builder_free(added->builder);
	added->builder = rest;
	added->total = rest->sketch.total;
	return true;
}

bool
template_is_packed(const Sketch *template)
{
	return template->shape.exact == EXACT_ON ||
		   (template->shape.exact == EXACT_AUTO &&
			(template->shape.topk > 0 || template->shape.allowance > 0));
}

/* One that is stored out of line is taken for a sketch unseen. */
int64_t
part_cost(const Sketch *template, Datum part)
{
	const struct varlena *value = (const struct varlena *) DatumGetPointer(part);
	bool is_packed =
		template_is_packed(template) &&
		(VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) ||
		 (VARSIZE_ANY_EXHDR(value) > 1 && (VARDATA_ANY(value)[1] & PART_IS_SKETCH) != 0));

	return (int64_t) toast_raw_datum_size(part) * (is_packed ? COST_OF_PACKED_BYTE : 1);
}

static bool
is_better_as_sketch(const Tally *tally)
{
	return tally->builder != NULL ||
		   (template_is_packed(tally->template) && tally->listed_rows >= LEAST_ROWS_TO_PACK) ||
		   tally->keys.length > list_limit(tally) / STORED_LIST_DIVISOR;
}

static void
write_integers(Writer *writer, const Tally *tally)
{
	Reader list = reader_of(written_bytes(&tally->keys), PART_SUBJECT);

	while (reader_remaining(&list) > 0)
	{
		write_varint(writer, read_varint(&list));
		write_varint(writer, zigzag(load_u64(read_string(&list).data)));
	}
}

/* A removal keeps its keys by name if it has them, since they make the subtraction exact. */
bytea *
tally_to_part(Tally *tally)
{
	Writer writer = {0};
	int form = is_better_as_sketch(tally) ? PART_IS_SKETCH
			   : has_integer_keys(tally)  ? PART_IS_INTEGERS
										  : 0;

	part_begin(&writer, form | (tally->is_removal ? PART_IS_REMOVAL : 0));
	if (form == PART_IS_SKETCH)
		(tally->is_removal ? format_write_as_it_is : format_write)(&writer, tally_sketch(tally));
	else if (form == PART_IS_INTEGERS)
		write_integers(&writer, tally);
	else
		write_bytes(&writer, tally->keys.data, tally->keys.length);
	return part_end(&writer);
}

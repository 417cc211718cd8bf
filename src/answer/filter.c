/* The sketch of those rows whose keys are in a list, a range or a prefix. */
#include "answer/compute.h"

#include "answer/bounds.h"

#define ADDRESS_HEAD_BYTES 4

Sketch *
sketch_keeping(const Sketch *sketch, const Run *keys)
{
	return sketch_like(sketch, run_keeping(run_required(sketch, "sketch_keep()"), keys));
}

static _Noreturn void
refuse_removal(const char *detail)
{
	fail(FAULT_UNSUPPORTED, "cannot remove these keys from a sketch that has counters", detail,
		 "Make it exact first, with sketch_resize(s, 'exact=on', keys) and an array of all its "
		 "keys. If their counts cannot be proved, build it again from the other rows.");
}

static Sketch *
counters_without(const Sketch *sketch, const Run *keys)
{
	Builder *rest = builder_create(&sketch->shape, sketch->key_type, pool_current());
	KeyRoom room = {0};
	Cursor cursor;
	Key key;
	int64_t ignored, low, high;

	if (!shape_is_additive(&sketch->shape))
		refuse_removal(format_text("The counters of a %s%s cannot subtract.",
								   sketch->shape.kind->type_name,
								   sketch->shape.kind->can.additive ? " with a filter" : ""));
	builder_merge(rest, sketch);
	for (cursor_open(&cursor, keys); cursor_next(&cursor, &key, &ignored);)
	{
		Fingerprint fingerprint =
			fingerprint_key(key_to_bytes(sketch->key_type, key, &room), sketch->shape.seed);

		tightest_bounds(sketch->counters, fingerprint, &low, &high);
		if (low < high)
			refuse_removal(
				format_text("The count of one of them may be anything from %lld to %lld.",
							(long long) low, (long long) high));
		require_held(counters_erase(rest->sketch.counters, fingerprint, low));
		rest->sketch.total -= low;
	}
	cursor_close(&cursor);
	return builder_finish(rest);
}

Sketch *
sketch_without(const Sketch *sketch, const Run *keys)
{
	return sketch_is_exact(sketch) ? sketch_like(sketch, run_without(&sketch->exact->run, keys))
								   : counters_without(sketch, keys);
}

static const Key *
end_of_range(const char *key_type, const Bytes *key_bytes)
{
	if (key_bytes == NULL)
		return NULL;

	Key *key = NEW(Key);

	*key = key_from_bytes(key_type, *key_bytes, NEW(KeyRoom));
	return key;
}

Selection
select_between(const Sketch *sketch, const Bytes *low, const Bytes *high)
{
	KeyRange range = {.low = end_of_range(sketch->key_type, low),
					  .high = end_of_range(sketch->key_type, high)};

	require_order(sketch->key_type, "sketch_between()",
				  "List the keys instead, as in sketch_keep(s, enum_range(low, high)).");
	return (Selection){sketch, range};
}

/* Text keeps its trailing spaces here, even against char keys. */
const char *
prefix_type(const char *key_type)
{
	char family = key_code_family(*key_type);

	if (family == KEY_ROW && key_type[1] != KEY_ROW_END)
		return format_text("%.*s", (int) (key_type_end(key_type + 1) - key_type - 1), key_type + 1);
	if (family != KEY_TEXT && family != KEY_BYTEA && family != KEY_INET)
		fail(FAULT_UNSUPPORTED,
			 format_text("keys of type %s have no prefix", key_type_name(key_type)),
			 "Only text, bytea, addresses and rows do.",
			 "Use sketch_between() or sketch_keep() instead.");
	return format_text("%c", family);
}

/*
 * The addresses within a network lie together. The first is the network with no host bit set, and
 * the last is the single address with all of them set.
 */
static const Key *
end_of_network(const char *key_type, Bytes network, bool is_last)
{
	uint8_t *end = memcpy(RAW_ARRAY(uint8_t, network.length), network.data, network.length);
	size_t bits = 8 * (network.length - ADDRESS_HEAD_BYTES);

	for (size_t bit = end[1]; bit < bits; bit++)
	{
		uint8_t *byte = &end[ADDRESS_HEAD_BYTES + bit / 8], mask = 0x80 >> bit % 8;

		*byte = is_last ? *byte | mask : *byte & ~mask;
	}
	if (is_last)
		end[1] = (uint8_t) bits;
	return end_of_range(key_type, &(Bytes){end, network.length});
}

static KeyRange
range_of_prefix(const char *key_type, Bytes prefix)
{
	if (key_code_family(*key_type) == KEY_INET)
		return (KeyRange){.low = end_of_network(key_type, prefix, false),
						  .high = end_of_network(key_type, prefix, true)};

	/* A row's sort key starts with that of a row of its first field alone. */
	if (*key_type == KEY_ROW)
	{
		Writer row = {0};

		write_u32(&row, (uint32_t) prefix.length);
		write_bytes(&row, prefix.data, prefix.length);
		prefix = written_bytes(&row);
		key_type = format_text("(%s)", prefix_type(key_type));
	}

	const Key *start = end_of_range(key_type, &prefix);

	return (KeyRange){start, start, true};
}

Selection
select_prefix(const Sketch *sketch, Bytes prefix)
{
	return (Selection){sketch, range_of_prefix(sketch->key_type, prefix)};
}

Sketch *
selection_packed(const Selection *selection)
{
	const Sketch *source = selection->source;

	return sketch_like(source, run_within(&source->exact->run, selection->range));
}

void
selection_add_to(const Selection *selection, Builder *builder)
{
	const char *key_type = selection->source->key_type;
	KeyRoom room = {0};
	Cursor cursor;

	cursor_open_within(&cursor, &selection->source->exact->run, selection->range);
	for (Slice slice; (slice = cursor_next_within(&cursor, selection->range)).count > 0;)
		for (size_t i = slice.first; i < slice.first + slice.count; i++)
			builder_add(
				builder,
				key_to_bytes(key_type, block_key(slice.block, i, cursor.of_ordinals), &room),
				slice.block->counts[i]);
	cursor_close(&cursor);
	key_room_free(&room);
	builder_flush_batch(builder);
}

static void
add_first_field(Bytes key_bytes, Fingerprint fingerprint, int64_t count, void *builder)
{
	Reader row = reader_of(key_bytes, "sketch");
	Bytes field;

	(void) fingerprint;
	if (key_read_part(&row, &field))
		builder_add(builder, field, count);
}

Sketch *
first_fields_of(const Sketch *sketch)
{
	Shape shape = sketch->shape;

	shape.exact = EXACT_ON;

	Builder *builder = builder_create(&shape, prefix_type(sketch->key_type), pool_current());

	sketch_visit_named_keys(sketch, add_first_field, builder);
	return builder_finish(builder);
}

/* Storing a sketch, always in the latest format. */
#include "format/counters.h"
#include "format/envelope.h"
#include "format/keys.h"
#include "sketch/convert.h"

/* Less than this goes in the head. */
#define LEAST_BODY_BYTES 4096

/* All sketches without rows have one summary, whatever keys they once had, so that they are equal.
 */
static void
write_summary(Writer *writer, const Sketch *sketch)
{
	const Shape *shape = &sketch->shape;

	write_varint(writer, HASH_LAYOUT);
	write_varint(writer, (uint64_t) shape->depth);
	write_varint(writer, shape->width);
	write_varint(writer, shape->buckets);
	write_varint(writer, shape->bloom_size);
	write_varint(writer, shape->topk);
	write_varint(writer, shape->sample);
	write_varint(writer, shape->seed);
	if (shape->model != NULL)
	{
		write_u64(writer, shape->model->digest);
		write_string(writer, shape->model->table);
	}
	write_string(writer, bytes_of_text(sketch->total > 0 ? key_type_family(sketch->key_type) : ""));
	write_varint(writer, (uint64_t) sketch->total);
	write_u64(writer, sketch_checksum(sketch));
}

static _Noreturn void
refuse_size(const Sketch *sketch, size_t bytes)
{
	fail(FAULT_LIMIT, "sketch is too large to store",
		 format_text("It takes %zu bytes, and the limit is %s.", bytes,
					 size_to_text(MAX_STORED_BYTES)),
		 sketch->shape.exact == EXACT_ON
			 ? "Build it with exact=auto, or keep the keys in several sketches."
			 : "Use a smaller topk, a smaller allowance or shorter keys.");
}

static void
write_options(Writer *head, const Sketch *sketch, int flags)
{
	Writer summary = {0};

	write_summary(&summary, sketch);
	write_string(head, written_bytes(&summary));
	pool_free(summary.data);
	write_string(head, bytes_of_text(sketch->key_type));
	if (sketch->shape.model != NULL)
		write_string(head, bytes_of_text(sketch->shape.model->name));
	write_varint(head, sketch->shape.exact | (uint64_t) flags);
	write_varint(head, (uint64_t) sketch->shape.allowance);
}

static void
write_value(Writer *writer, const Sketch *sketch, Writer *head, Bytes contents)
{
	if (head->length + contents.length > MAX_STORED_BYTES - MAX_STORED_BYTES / 256)
		refuse_size(sketch, head->length + contents.length + contents.length / 256);
	if (contents.length < LEAST_BODY_BYTES)
	{
		write_bytes(head, contents.data, contents.length);
		contents.length = 0;
	}
	envelope_write(writer, sketch->shape.kind, written_bytes(head), contents);
	pool_free(head->data);
}

static void
write_exact_form(Writer *writer, const Sketch *sketch)
{
	const Run *run = &sketch->exact->run;
	Run repacked = run_empty(run->coding);
	Writer head = {0};

	if (run->is_of_format_2)
	{
		repacked = repack_run(run);
		run = &repacked;
	}
	write_options(&head, sketch,
				  sketch->shape.is_sum && sketch->shape.exact == EXACT_AUTO ? FLAG_IS_SUM : 0);
	if (run->pages != NULL && run->bytes.length >= LEAST_BODY_BYTES)
		run_write_index(&head, run);
	write_value(writer, sketch, &head, run_bytes(run));
	run_free(&repacked);
}

static void
write_counter_form(Writer *writer, const Sketch *sketch)
{
	Writer head = {0}, contents = {0};

	write_options(&head, sketch, FLAG_HAS_COUNTERS | write_counters(&contents, sketch->counters));
	write_value(writer, sketch, &head, written_bytes(&contents));
	pool_free(contents.data);
}

void
format_write_as_it_is(Writer *writer, const Sketch *sketch)
{
	(sketch_is_exact(sketch) ? write_exact_form : write_counter_form)(writer, sketch);
}

void
format_write(Writer *writer, const Sketch *sketch)
{
	if (!sketch_is_exact(sketch) ||
		run_is_stored_exactly(&sketch->shape, sketch->key_type, &sketch->exact->run))
	{
		format_write_as_it_is(writer, sketch);
		return;
	}

	Sketch *converted =
		sketch_of_counters(convert_to_counters(sketch, sketch->shape.topk, pool_current()));

	format_write_as_it_is(writer, converted);
	sketch_free(converted);
}

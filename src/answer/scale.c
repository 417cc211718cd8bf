/* Every count times a number, or divided by one. */
#include "answer/compute.h"

#include "counters/counters.h"
#include "exact/derive.h"

static void
refuse_negative(int64_t number, const char *verb)
{
	if (number < 0)
		fail(FAULT_OVERFLOW, format_text("cannot %s a sketch by a negative number", verb),
			 "A count cannot fall below zero.", "To take rows out of a sketch, use a - b.");
}

static void
require_room_for_factor(const Shape *shape, int64_t total, int64_t factor)
{
	if (total > shape_largest_total(shape) / factor)
		fail(FAULT_OVERFLOW, "sketch total is out of range",
			 format_text("Multiplying %lld by %lld would overflow the limit of %lld.",
						 (long long) total, (long long) factor,
						 (long long) shape_largest_total(shape)),
			 "Use a smaller factor, or count in a larger unit.");
}

Sketch *
sketch_multiplied(Sketch *sketch, int64_t factor)
{
	refuse_negative(factor, "multiply");
	if (!sketch_is_exact(sketch) && !shape_is_additive(&sketch->shape))
		refuse_counters(format_text("multiplying a %s%s", sketch->shape.kind->type_name,
									sketch->shape.kind->can.additive ? " with a filter" : ""));
	if (factor == 0)
		return sketch_create(&sketch->shape, sketch->key_type, pool_current());
	if (!sketch_is_exact(sketch))
	{
		require_room_for_factor(&sketch->shape, counters_weight_in_cells(sketch->counters), factor);
		counters_multiply(sketch->counters, factor);
		sketch->total *= factor;
		return sketch;
	}
	require_room_for_factor(&sketch->shape, sketch->total, factor);

	Sketch *product = sketch_like(sketch, run_multiplied(&sketch->exact->run, factor));

	product->exact->knows_checksum = sketch->exact->knows_checksum;
	product->exact->checksum = checksum_reduce(checksum_term(sketch->exact->checksum, factor));
	return product;
}

Sketch *
sketch_divided(const Sketch *sketch, int64_t divisor)
{
	refuse_negative(divisor, "divide");
	return sketch_like(sketch, run_divided(run_required(sketch, "dividing"), divisor));
}

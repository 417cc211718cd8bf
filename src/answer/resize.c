/* A sketch of the same rows under other options. */
#include "answer/answers.h"

#include "answer/recover.h"
#include "counters/counters.h"
#include "sketch/builder.h"

/* A run depends on no option, and its checksum only on the seed. */
static Sketch *
from_exact_form(const Sketch *source, const Shape *shape)
{
	Sketch *target = sketch_of_run(shape, source->key_type, source->exact->run, pool_current());

	target->exact->knows_checksum =
		source->exact->knows_checksum && shape->seed == source->shape.seed;
	target->exact->checksum = source->exact->checksum;
	return target;
}

/* NULL unless the counts are proved, and then `recovery` says why. */
static Sketch *
from_recovered_counts(Counters *source, const Shape *shape, const KeyTable *given,
					  Recovery *recovery)
{
	KeyTable keys;

	key_table_init(&keys, pool_current());
	if (given != NULL)
		key_table_include(&keys, given);
	key_table_include(&keys, counters_named_keys(source));

	*recovery = recover(source, key_table_fingerprints(&keys), keys.count, &auto_method, NULL);
	if (!recovery->accounts_for_all)
		return NULL;

	/* All keys first, so that the options alone decide the form, and the list is the true one. */
	Shape exact = *shape;

	exact.exact = EXACT_ON;

	Builder *builder = builder_create(&exact, source->key_type, pool_current());

	for (uint32_t i = 0; i < keys.count; i++)
	{
		check_interrupts_at(i);
		if (recovery->counts[i] > 0)
			builder_add(builder, key_entry_bytes(&keys, &keys.entries[i + 1]), recovery->counts[i]);
	}
	return from_exact_form(builder_finish(builder), shape);
}

/* The largest width that the counters fold to, up to the wanted one. */
static const char *
nearest_options(const Shape *from, const Shape *wanted)
{
	Shape nearest = *from;

	nearest.depth = LESSER(from->depth, wanted->depth);
	nearest.width = LESSER(from->width, wanted->width);
	while (from->width % nearest.width != 0)
		nearest.width--;
	nearest.topk = wanted->topk;
	nearest.sample = wanted->sample;
	return shape_to_options(&nearest);
}

static _Noreturn void
refuse(const Shape *from, const Shape *to, const KeyTable *keys, const Recovery *recovery)
{
	const char *detail = fold_obstacle(from, to);
	const char *hint =
		format_text("Without the keys, the nearest options are '%s'.", nearest_options(from, to));

	if (keys != NULL)
		detail = format_text("%s The counts could not be proved from the keys either.%s%s", detail,
							 recovery->why_inexact != NULL ? " " : "",
							 recovery->why_inexact != NULL ? recovery->why_inexact : "");
	if (keys == NULL || recovery->lacks_keys)
		hint = format_text(
			"%s Pass all the keys as an array, and any options work if the counts can be proved.",
			hint);
	fail(FAULT_INVALID_ARGUMENT, "cannot change these options of a sketch that has counters",
		 detail, hint);
}

Sketch *
sketch_resized(const Sketch *source, const char *options, const KeyTable *keys)
{
	Shape shape = shape_with_options(&source->shape, options);

	if (sketch_is_exact(source))
		return from_exact_form(source, &shape);

	bool folds = fold_obstacle(&source->shape, &shape) == NULL;
	Recovery recovery = {0};
	Sketch *target = keys != NULL || !folds
						 ? from_recovered_counts(source->counters, &shape, keys, &recovery)
						 : NULL;

	if (target == NULL && !folds)
		refuse(&source->shape, &shape, keys, &recovery);
	return target != NULL ? target : sketch_of_counters(counters_fold(source->counters, &shape));
}

#include "answer/resize.h"

#include "answer/recover.h"
#include "summary/fold.h"
#include "summary/named.h"
#include "summary/reshape.h"

static Sketch *
from_exact_form(const Sketch *source, const Shape *shape)
{
	Sketch *target = sketch_create(shape, source->key_type, pool_current()), relabelled = *source;

	exact_run(source);
	relabelled.shape = *shape; /* a run depends on no option */
	sketch_merge(target, &relabelled);
	return target;
}

/* NULL unless the counts are proved, and then `recovery` says why. */
static Sketch *
from_recovered_counts(const Sketch *source, const Shape *shape, const KeyTable *given,
					  Recovery *recovery)
{
	KeyTable keys;

	key_table_init(&keys, pool_current());
	if (given != NULL)
		key_table_include(&keys, given);
	key_table_include(&keys, sketch_named_keys(source));

	Fingerprint *fingerprints = NEW_ARRAY(Fingerprint, keys.count);

	for (uint32_t i = 0; i < keys.count; i++)
		fingerprints[i] = keys.entries[i + 1].fingerprint;
	*recovery = recover(source, fingerprints, keys.count, &auto_method, NULL);
	if (!recovery->accounts_for_all)
		return NULL;

	/* All keys first, so that the options alone decide the form, and the list is the true one. */
	Shape exact = *shape;

	exact.exact = EXACT_ON;

	Sketch *target = sketch_create(&exact, source->key_type, pool_current());

	for (uint32_t i = 0; i < keys.count; i++)
	{
		Bytes name = key_entry_name(&keys, &keys.entries[i + 1]);

		check_interrupts_at(i);
		if (recovery->counts[i] > 0)
			sketch_add(target, fingerprint_key(name, shape->seed), name, recovery->counts[i]);
	}
	target->shape.exact = shape->exact;
	return target;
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
	Sketch *target =
		keys != NULL || !folds ? from_recovered_counts(source, &shape, keys, &recovery) : NULL;

	if (target == NULL && !folds)
		refuse(&source->shape, &shape, keys, &recovery);
	return target != NULL ? target : sketch_fold(source, &shape);
}

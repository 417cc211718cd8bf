#include "decode/view.h"

#include "summary/heavy.h"
#include "summary/light.h"

/* A sketch that shares the counters, with its own total, checksum, sample and list. */
static const Sketch *
light_part(const Sketch *sketch)
{
	if (!sketch_is_filtered(sketch))
		return sketch;

	Sketch *light = sketch_create(&sketch->shape, sketch->key_type, pool_current());

	light->shape.buckets = light->shape.bloom_size = 0;
	light->rows = sketch->rows;
	light->total = sketch->total;
	light->checksum = sketch->checksum;
	if (sketch->filter != NULL)
		FOR_EACH_RESIDENT (resident, sketch->filter)
		{
			light->total -= resident->count;
			light->checksum = checksum_less(
				light->checksum, checksum_term(resident->fingerprint.check, resident->count));
		}

	sample_init(&light->sample, sketch->sample.size, light->pool);
	light->sample.limit = sketch->sample.limit;
	FOR_EACH_ENTRY (entry, &sketch->sample.table)
	{
		int64_t behind = entry->count - resident_count(sketch, entry->fingerprint.hash);

		if (behind > 0)
			sample_add(&light->sample, entry->fingerprint.hash, behind);
	}

	FOR_EACH_ENTRY (entry, &sketch->listed)
	{
		int64_t seated = resident_count(sketch, entry->fingerprint.hash);
		int64_t low = GREATER(entry->count - seated, 0),
				high = entry->count + entry->slack - seated;

		if (high <= 0 || !may_be_light(sketch, entry->fingerprint.hash))
			continue;

		KeyEntry *behind = key_table_insert(&light->listed, entry->fingerprint, (Bytes){0});

		behind->count = low;
		behind->slack = high - low;
	}
	return light;
}

static View *
view_of_part(const Sketch *sketch, const Sketch *whole)
{
	View *view = NEW(View);

	INVARIANT(!sketch_is_exact(sketch));
	*view = (View){.shape = sketch->shape,
				   .rows = sketch->rows,
				   .total = sketch->total,
				   .checksum = checksum_reduce(sketch->checksum),
				   .sample = sketch->sample,
				   .known = sketch->listed,
				   .key_type = sketch->key_type,
				   .whole = whole,
				   .whole_total = whole->total,
				   .counters = sketch};
	return view;
}

const View *
view_with_residents(const Sketch *sketch)
{
	cells_make_dense(sketch);
	return view_of_part(sketch, sketch);
}

const View *
view_of(const Sketch *sketch)
{
	cells_make_dense(sketch);
	return view_of_part(light_part(sketch), sketch);
}

int64_t
view_held_back(const View *view, uint64_t hash)
{
	return view->whole != view->counters ? resident_count(view->whole, hash) : 0;
}

size_t
view_select_keys(const Sketch *sketch, Fingerprint *keys, size_t count)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		Fingerprint key = keys[i];

		check_interrupts_at(i);
		if (!may_be_light(sketch, key.hash))
			continue;
		keys[i] = keys[kept];
		keys[kept++] = key;
	}
	return kept;
}

int64_t
view_unit(const View *view)
{
	int64_t unit = view->shape.kind->can.whole_counters ? 0 : 1;

	for (int row = 0; row < view->shape.depth; row++)
		unit = counter_row_divisor(&view->rows[row], unit);

	/* A few wide counters can share a factor by chance; single keys' counts expose that. */
	FOR_EACH_ENTRY (entry, &view->sample.table)
		unit = common_divisor(unit, entry->count);
	FOR_EACH_ENTRY (entry, &view->known)
		if (entry->slack == 0)
			unit = common_divisor(unit, entry->count);
	return GREATER(unit, 1);
}

int64_t
view_typical_noise(const View *view)
{
	return heavy_typical_noise(view->counters);
}

HeavyKey *
view_known_keys(const View *view, uint32_t *count)
{
	return heavy_ranked(view->counters, count);
}
